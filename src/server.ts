import { setImmediate as breathe } from 'node:timers/promises';
import { apiMount } from './api/app.js';
import { apiDocsRoute } from './api/docs.js';
import { apiRoutes } from './api/routes/index.js';
import { SECOND, systemClock, type Clock } from './base/clock.js';
import { createLog, type Log } from './base/log.js';
import { repeat } from './base/repeat.js';
import type { Config } from './config/schema.js';
import { REVIEW_EVERY } from './core/apps/declarations/declarations.js';
import type { Core } from './core/core.js';
import type { Pool } from './core/operations/metrics/readings.js';
import { tendAuditLog } from './core/platform/audit/upkeep.js';
import { runJobs } from './core/platform/jobs/runner.js';
import { catchUp } from './core/platform/revocations/catch-up.js';
import { announceSecrets } from './core/platform/secret/servers.js';
import { createDispatcher } from './http/dispatcher.js';
import { doctorMount } from './http/doctor.js';
import { healthMount } from './http/health.js';
import { listen } from './http/listener.js';
import { pageMount } from './http/page-app.js';
import { createSite } from './http/site.js';
import { createProtocol } from './oidc/protocol.js';
import { registrationMount } from './oidc/registration/mount.js';
import { openCore, type Around } from './open-core.js';
import { pageRoutes } from './pages/routes.js';
import type { State } from './storage/contract/state.js';

export interface RunningServer {
  core: Core;
  localOrigin: string;
  stop(): Promise<void>;
}

/** In small batches, with room for requests between them. */
async function sweep(state: State): Promise<void> {
  const batch = 200;
  for (let round = 0; round < 1000 && (await state.sweep(batch)) === batch; round++) await breathe();
}

/** It looks once more as the server stops, so that a rollout's last moment is not missed. */
function reviewDeclarations({ declarations, log }: Core): { stop(): Promise<void> } {
  const name = 'Comparing the declared clients and resources';
  const reviews = repeat(name, REVIEW_EVERY, log, () => declarations.review());
  return {
    async stop() {
      await reviews.stop();
      await declarations.review().catch((err: unknown) => log.warn({ err }, `${name} failed`));
    },
  };
}

export async function startServer(
  settings: Config,
  options: { clock?: Clock; log?: Log; pool?: Pool; around?: Around } = {},
): Promise<RunningServer> {
  const { clock = systemClock, log = createLog(settings.log) } = options;
  // The socket comes first, because the default issuer has its port in it.
  const listener = await listen(settings.listen);
  const config = { ...settings, listen: { ...settings.listen, port: listener.port } };
  const { localOrigin } = listener;
  const background: { stop(): Promise<void> }[] = [];
  let opened: Awaited<ReturnType<typeof openCore>> | undefined;

  async function stop(): Promise<void> {
    await listener.close();
    await Promise.all(background.map((work) => work.stop()));
    await opened?.stores.close();
    opened?.core.origins.close();
  }

  try {
    const metrics = config.metrics.token
      ? new (await import('./core/operations/metrics/metrics.js')).Metrics()
      : undefined;
    const { core } = (opened = await openCore(config, clock, log, { metrics, around: options.around }));
    background.push(await announceSecrets(core));
    if (!core.mailer.enabled) {
      log.warn(
        'mail.smtp_url is not set, so password recovery, changes of email, notices and confirmed registration are off',
      );
    }
    const site = createSite(core);
    const protocol = await createProtocol(site);
    const api = apiRoutes(config);
    const pages = pageMount(site, [...pageRoutes(core, protocol, localOrigin), apiDocsRoute(api)]);
    for (const { client_id } of config.clients) {
      if (await core.namesakes.clashes(client_id))
        log.warn({ client_id }, "A client has a person's id, so it gets no token of its own. Rename it");
    }
    // As late as can be: a start that fails must end nobody's tokens.
    await core.declarations.announce();
    listener.serve(
      createDispatcher(
        core,
        [
          registrationMount(core),
          protocol,
          apiMount(core, protocol, api),
          healthMount(core),
          doctorMount(core),
          ...(metrics ? [(await import('./http/metrics.js')).metricsMount(core, metrics, options.pool)] : []),
          pages,
        ],
        metrics && ((answered) => metrics.answered(answered)),
      ),
    );
    background.push(
      runJobs(core, {
        act: core.acts.handler,
        mail: core.mailer.delivery,
        recovery: core.recovery.lookup,
        logout: core.backChannel.delivery,
        webhook: core.deliveries.handler,
      }),
      tendAuditLog(core),
      core.problems.keep(),
      ...(metrics?.tryWrites(core) ?? []),
      reviewDeclarations(core),
      repeat('Checking the signing keys', SECOND, log, () => protocol.refreshKeys()),
      repeat('Removing unused dynamic clients', 5 * SECOND, log, () => core.dynamicClients.sweep()),
      repeat('Applying the latest revocations', 5 * SECOND, log, () => catchUp(core)),
      repeat('Forgetting old revocations', 5 * SECOND, log, () => core.revocations.prune()),
      repeat('Sweeping expired entries', 5 * SECOND, log, () => sweep(core.state)),
    );
    return { core, localOrigin, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
