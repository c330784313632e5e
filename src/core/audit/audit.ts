import { randomId } from '../../base/random.js';
import type { AuditEvent } from '../../storage/contract/audit.js';
import type { Foundation } from '../foundation.js';

export type AuditSubject = Partial<Pick<AuditEvent, 'actor' | 'accountId' | 'clientId' | 'details'>>;
export type AuditListener = (event: AuditEvent) => Promise<void> | void;

/** Records what happened, with who did it and from where. Details never hold a secret. */
export class Audit {
  readonly #listeners: AuditListener[] = [];

  constructor(private readonly core: Pick<Foundation, 'directory' | 'clock' | 'origins' | 'log'>) {}

  /** A listener is awaited before the act is acknowledged. */
  listen(listener: AuditListener): void {
    this.#listeners.push(listener);
  }

  /** Never rejects: the act has already happened, so an event that cannot be stored goes to the log. */
  async record(type: string, subject: AuditSubject = {}): Promise<void> {
    const { actor, address, requestId } = this.core.origins.current;
    const at = this.core.clock.now();
    const id = `${at.toString(36).padStart(9, '0')}${randomId().slice(0, 16)}`;
    const event: AuditEvent = { id, at, type, actor, address, requestId, details: {}, ...subject };
    const store: AuditListener = () => this.core.directory.audit.append([event]);
    for (const listener of [store, ...this.#listeners]) {
      try {
        await listener(event);
      } catch (err) {
        this.core.log.error({ err, event }, 'An audit event could not be handled');
      }
    }
  }
}
