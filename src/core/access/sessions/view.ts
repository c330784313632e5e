import { startOf, type Session } from './sessions.js';

export interface SessionView {
  id: string;
  signed_in_at: string;
  amr: string[];
  address: string | null;
  user_agent: string | null;
}

/** A signed-in device as programs see it. Its id is not its cookie. */
export function sessionView(session: Session): SessionView {
  const { sid, amr, address, userAgent } = session;
  return {
    id: sid,
    signed_in_at: new Date(startOf(session)).toISOString(),
    amr,
    address: address ?? null,
    user_agent: userAgent ?? null,
  };
}
