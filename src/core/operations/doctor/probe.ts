/**
 * How `doctor` asks a server, through whatever is in front of it, what a request looks like on arrival. Question
 * and answer are both sealed under the secret: only a server of this installation can answer, and whoever
 * replays a question learns nothing.
 */
export const PROBE = {
  path: '/doctor',
  header: 'x-sallyport-doctor',
  question: 'doctor-question',
  answer: 'doctor-answer',
};

export interface Sighting {
  /** The question, so that an old answer cannot pass for a new one. */
  nonce: string;
  time: number;
  /** The other end of the connection, and whether it is among `trusted_proxies`. */
  peer: { address: string; port: number; trusted: boolean };
  /** The entries of `X-Forwarded-For`. */
  forwardedFor: string[];
  /** What the limits and the audit log would take for the visitor's address. */
  address: string;
}
