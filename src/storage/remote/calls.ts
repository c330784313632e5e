import { setTimeout as sleep } from 'node:timers/promises';
import { AppError, cannotStart, messageOf, storeUnavailable } from '../../base/errors.js';
import { isRefusal } from '../format/versions.js';

/** Drivers are told to give up after this long, which frees what a call holds. */
export const DRIVER_TIMEOUT_MS = 1500;
/** A driver's timeouts add up across the steps of a call, so the caller is not left to them. */
const DEADLINE_MS = 1800;
const CONNECT_FOR_MS = 4000;
const CONNECT_PAUSE_MS = 250;

/** Runs one call to a server. Whatever goes wrong, the caller sees `storeUnavailable`, and soon. */
export type Call = <T>(work: () => PromiseLike<T>) => Promise<T>;

/** Drivers' errors may quote a URL, or carry the command that failed. Only their cleaned text is kept. */
export function withoutSecrets(error: unknown, secrets: readonly string[]): Error {
  const text = messageOf(error).replace(/\b[a-z+]+:\/\/\S+/gi, '[URL]');
  return new Error(
    secrets.filter(Boolean).reduce((rest, secret) => rest.replaceAll(secret, '[hidden]'), text),
  );
}

export function callsTo(store: string, secrets: readonly string[]): Call {
  return async (work) => {
    let timer: NodeJS.Timeout | undefined;
    const deadline = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(new Error(`No answer in ${DEADLINE_MS} ms`)), DEADLINE_MS);
    });
    try {
      return await Promise.race([work(), deadline]);
    } catch (error) {
      throw error instanceof AppError ? error : storeUnavailable(store, withoutSecrets(error, secrets));
    } finally {
      clearTimeout(timer);
    }
  };
}

/** A server that was started together with this one is given a moment to come up. */
export async function connectPatiently<T>(
  connect: () => Promise<T>,
  mayPass: (error: unknown) => boolean,
): Promise<T> {
  const deadline = performance.now() + CONNECT_FOR_MS;
  for (;;) {
    try {
      return await connect();
    } catch (error) {
      if (!mayPass(error) || performance.now() > deadline) throw error;
      await sleep(CONNECT_PAUSE_MS);
    }
  }
}

export function cannotOpen(store: string, error: unknown, secrets: readonly string[]): AppError {
  if (error instanceof AppError && isRefusal(error)) return error;
  const reason = withoutSecrets(error instanceof AppError ? error.cause : error, secrets);
  return cannotStart(`Cannot use ${store}: ${reason.message}`);
}
