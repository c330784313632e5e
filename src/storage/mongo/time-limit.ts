import { DRIVER_TIMEOUT_MS } from '../remote/calls.js';

/**
 * The server gives up before the caller does, so that abandoned work does not pile up. Mongoose adds this to its own
 * reads and to `findOneAndUpdate`. Every other write, and every call on a bare collection, must pass it.
 */
export const TIMED = { maxTimeMS: DRIVER_TIMEOUT_MS } as const;

/** Building an index takes as long as its collection is large, and the server is silent meanwhile. */
export const UNTIMED: object = { socketTimeoutMS: 0 };
