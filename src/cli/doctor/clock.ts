import { DAY, HOUR, MINUTE, SECOND } from '../../base/clock.js';
import type { Directory } from '../../storage/contract/directory.js';
import { outcomesOf, type Finding } from './finding.js';
import type { Probed } from './issuer.js';

const { ok, skipped, fault } = outcomesOf('clock');

/** One step of a one-time code, and about what client libraries allow a token. */
const TOLERANCE = 30 * SECOND;
const REMEDY =
  'Turn on time synchronisation on each machine (timedatectl set-ntp true). Until then, tokens and one-time codes may be refused.';

function gap(ms: number): string {
  const units = [
    [DAY, 'days'],
    [HOUR, 'hours'],
    [MINUTE, 'minutes'],
  ] as const;
  const [size, unit] = units.find(([one]) => Math.abs(ms) >= 2 * one) ?? [SECOND, 'seconds'];
  return `${Math.round(Math.abs(ms) / size)} ${unit} ${ms > 0 ? 'ahead of' : 'behind'}`;
}

/** Compares every clock in sight. Doctor asks no time server, so it cannot say which of two is right. */
export async function checkClock(
  probed: Probed | undefined,
  directory: Directory | undefined,
): Promise<Finding> {
  if (probed) {
    const { time } = probed.seen;
    const [sent, received] = probed.answer.between;
    const offset = time - Math.min(Math.max(time, sent), received);
    if (Math.abs(offset) > TOLERANCE)
      return fault('clock_skew', `The server's clock is ${gap(offset)} this machine's.`, REMEDY);
    // Most proxies write a Date of their own.
    const fromProxy = time - Date.parse(probed.answer.headers.date ?? '');
    if (Math.abs(fromProxy) > TOLERANCE + received - sent)
      return fault('clock_skew', `The server's clock is ${gap(fromProxy)} the proxy's.`, REMEDY);
  }
  const newest = await directory?.audit.list({ limit: 1 }, {}).then(
    ({ items }) => items[0],
    () => undefined,
  );
  const lead = (newest?.at ?? 0) - Date.now();
  if (lead > TOLERANCE)
    return fault('clock_skew', `The newest audit event is dated ${gap(lead)} this machine's clock.`, REMEDY);
  return probed
    ? ok("The server's clock agrees with this machine's.")
    : skipped('The server did not tell its time.');
}
