import { MINUTE, SECOND } from '../../../base/clock.js';
import { AppError, invalidFields } from '../../../base/errors.js';
import { digest } from '../../../base/hashing.js';
import type { StateTable } from '../../../storage/contract/state.js';
import type { Apps } from '../../apps/apps.js';
import type { Client } from '../../apps/clients/client.js';
import type { Access } from '../../apps/resources/scopes.js';
import type { Step } from '../../platform/acts/acts.js';
import { limitsOf, networkOf, spend } from '../../platform/limits.js';
import { withLock } from '../../platform/locks.js';
import type { Platform } from '../../platform/platform.js';
import type { BackChannel } from '../back-channel/back-channel.js';
import type { Consents } from '../consents/consents.js';
import type { SignedIn } from '../sessions/sessions.js';
import type { Grants } from '../tokens/grants.js';

export const POLL_INTERVAL = 5 * SECOND;
/** Polls that are sent an interval apart can arrive closer together than that. */
const SHORTEST_GAP = POLL_INTERVAL - SECOND;
/** How long past its end a request is remembered, so that its device hears "expired" and not "unknown". */
const AFTERLIFE = 10 * MINUTE;

/** A device's request to be signed in (RFC 8628). The person's answer is a record of its own. */
export interface DeviceRequest {
  clientId: string;
  clientStamp: string;
  params: Record<string, unknown>;
  address?: string;
  createdAt: number;
  expiresAt: number;
  /** So that losing the answer does not open the request to another. */
  answered?: true;
}

export interface PendingDevice extends DeviceRequest {
  id: string;
  client: Client;
}

export type DeviceAnswer = { allowed: false } | { allowed: true; grantId: string; sid?: string };

export interface DeviceState {
  request: DeviceRequest;
  answer: DeviceAnswer | undefined;
  used: boolean;
}

/** People type in any case, with or without the dash, and some keyboards give full-width letters. */
const plain = (userCode: string): string =>
  userCode
    .normalize('NFKC')
    .toUpperCase()
    .replace(/[^A-Z0-9]/g, '');

export const formatUserCode = (userCode: string): string => plain(userCode).replace(/^.{4}/, '$&-');

const unknownCode = (): AppError =>
  invalidFields({ user_code: { code: 'user_code_unknown', message: 'is wrong, used or expired' } });

type Parts = Pick<Platform, 'config' | 'clock' | 'keyring' | 'origins' | 'state' | 'acts' | 'audit'> &
  Pick<Apps, 'clients'> & { consents: Consents; grants: Grants; backChannel: BackChannel };

export class DeviceCodes {
  readonly #requests: StateTable<DeviceRequest>;
  readonly #userCodes: StateTable<string>;
  readonly #answers: StateTable<DeviceAnswer>;

  readonly #answering: (payload: { id: string; answer: DeviceAnswer; expiresAt: number }) => Step;

  constructor(private readonly core: Parts) {
    this.#answering = core.acts.define('device-answer', async ({ id, answer, expiresAt }) => {
      await this.#answers.insert(id, answer, { expiresAt: expiresAt + AFTERLIFE });
      const request = await this.#requests.get(id);
      if (request) await this.#requests.replace(id, { ...request.value, answered: true });
    });
    this.#requests = core.state.table('device-code');
    this.#userCodes = core.state.table('user-code');
    this.#answers = core.state.table('device-answer');
  }

  async begin(
    deviceCode: string,
    userCode: string,
    client: Client,
    params: DeviceRequest['params'],
  ): Promise<void> {
    const { state, config, origins, clock } = this.core;
    await spend(
      state.windows,
      limitsOf([`device-codes:${networkOf(origins)}`, config.throttles.device_codes]),
    );
    const id = digest(deviceCode);
    const createdAt = clock.now();
    const expiresAt = createdAt + config.lifetimes.device_code;
    if (
      !(await this.#userCodes.insert(this.core.keyring.hash('user-code', plain(userCode)), id, { expiresAt }))
    )
      throw new AppError('busy', 503, 'The user code that was drawn is in use. Try again.', {
        retryAfter: 1,
      });
    const { address } = origins.current;
    const request = { clientId: client.id, clientStamp: client.stamp, params, address, createdAt, expiresAt };
    await this.#requests.put(id, request, { expiresAt: expiresAt + AFTERLIFE });
  }

  /** A guess is counted before it is looked up, and taken back if it was right, so none slips past the limit. */
  async findPending(userCode: string, accountId: string): Promise<PendingDevice> {
    const { state, config, origins, clients } = this.core;
    const rate = config.throttles.user_code_failures;
    const takeBack = await spend(
      state.windows,
      limitsOf([`user-code:account:${accountId}`, rate], [`user-code:address:${networkOf(origins)}`, rate]),
    );
    const id = await this.#idFor(userCode);
    if (id === undefined) {
      await this.core.audit.record('device_code.failed', { accountId });
      throw unknownCode();
    }
    await takeBack();
    const [entry, answer] = await Promise.all([this.#requests.get(id), this.#answers.get(id)]);
    const client = entry && (await clients.find(entry.value.clientId));
    if (!entry || answer || entry.value.answered || client?.stamp !== entry.value.clientStamp)
      throw unknownCode();
    return { ...entry.value, id, client };
  }

  async allow(device: PendingDevice, signedIn: SignedIn, access: Access): Promise<void> {
    const { grants, consents, backChannel, audit } = this.core;
    const { account, session } = signedIn;
    // A grant whose answer loses the race has no token, and runs out by itself.
    const family = await grants.create(account, device.client, access, {
      ...session,
      sessionId: signedIn.id,
      device: true,
    });
    await grants.outlast(family, device.expiresAt);
    const sid = await backChannel.join(signedIn, device.client);
    await this.#answer(device, { allowed: true, grantId: family.grant.id, sid }, async () => {
      if (!device.client.metadata.first_party) await consents.give(account.id, device.client, access);
      return audit.steps('device_code.allowed', { accountId: account.id, clientId: device.clientId });
    });
  }

  async deny(device: PendingDevice, accountId: string): Promise<void> {
    await this.#answer(device, { allowed: false }, () =>
      this.core.audit.steps('consent.denied', { accountId, clientId: device.clientId }),
    );
  }

  async stateOf(deviceCode: string): Promise<DeviceState | undefined> {
    const id = digest(deviceCode);
    const [entry, answer] = await Promise.all([this.#requests.get(id), this.#answers.get(id)]);
    return entry && { request: entry.value, answer: answer?.value, used: entry.consumedAt !== undefined };
  }

  /** Counts a poll, and says whether it came too soon after the last. */
  async isHasty(deviceCode: string): Promise<boolean> {
    const limit = { key: `device-poll:${digest(deviceCode)}`, limit: 1, periodMs: SHORTEST_GAP };
    return (await this.core.state.windows.hit([limit])).waitMs > 0;
  }

  /** True for the one poll that gets the answer. */
  async use(deviceCode: string): Promise<boolean> {
    return (await this.#requests.consume(digest(deviceCode)))?.first === true;
  }

  /** `record` runs only for the one answer that counts. */
  #answer(
    { id, expiresAt }: PendingDevice,
    answer: DeviceAnswer,
    record: () => Promise<Step[]>,
  ): Promise<void> {
    const { acts } = this.core;
    return withLock(this.core, `device:${id}`, async () => {
      await acts.finish(id);
      if (await this.#answers.get(id)) throw unknownCode();
      await acts.commit([this.#answering({ id, answer, expiresAt }), ...(await record())], id);
    });
  }

  /** Its hash is keyed, because eight letters could be found again from a plain hash. */
  async #idFor(userCode: string): Promise<string | undefined> {
    const keys = this.core.keyring.hashes('user-code', plain(userCode));
    return (await Promise.all(keys.map((key) => this.#userCodes.get(key)))).find(Boolean)?.value;
  }
}
