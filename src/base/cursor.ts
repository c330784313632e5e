import { AppError } from './errors.js';

export function invalidCursor(): AppError {
  return new AppError('invalid_cursor', 400, 'The cursor does not belong to this listing.');
}

export const writeCursor = (position: string): string => Buffer.from(`>${position}`).toString('base64url');

export function readCursor(cursor: unknown): string {
  if (typeof cursor !== 'string') throw invalidCursor();
  const position = Buffer.from(cursor, 'base64url').toString().slice(1);
  if (writeCursor(position) !== cursor || position.includes('\0')) throw invalidCursor();
  return position;
}
