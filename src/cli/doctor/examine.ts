import { systemClock as clock } from '../../base/clock.js';
import { messageOf } from '../../base/errors.js';
import { createLog } from '../../base/log.js';
import { Origins } from '../../base/origin.js';
import type { LoadedConfig } from '../../config/load.js';
import { issuerOf } from '../../config/schema.js';
import { createCore } from '../../core/core.js';
import { settingConcerns, storedConcerns, wordsFor } from '../../core/operations/doctor/attention.js';
import { ForwardProxy } from '../../core/platform/forward-proxy.js';
import { Messages } from '../../core/platform/text/messages.js';
import { checkAddresses } from './addresses.js';
import { checkClock } from './clock.js';
import { outcomesOf, type Finding } from './finding.js';
import { checkIssuer } from './issuer.js';
import { checkKeys } from './keys.js';
import { checkMail } from './mail.js';
import { checkProxy } from './proxy.js';
import { getter } from './request.js';
import { checkPreviousSecrets } from './secrets.js';
import { checkStores } from './stores.js';

async function checkAll({ config }: LoadedConfig, messages: Messages, timeoutMs: number): Promise<Finding[]> {
  const issuer = issuerOf(config);
  const log = createLog({ level: 'silent', format: 'json' });
  const forward = new ForwardProxy(config.outbound);
  const mail = checkMail(config.mail, { issuer, clock, proxy: forward }, timeoutMs);
  const { findings, directory, state } = await checkStores(config, clock, log);
  try {
    const keys = await checkKeys(config, directory, clock.now());
    const { finding: reached, probed } =
      config.issuer || config.listen.port !== 0
        ? await checkIssuer(issuer, keys, getter(timeoutMs, forward))
        : {
            finding: outcomesOf('issuer').skipped(
              'With no `issuer` and listen.port 0, the address is not known.',
            ),
          };
    // A forward proxy can change the headers of plain HTTP, and would be taken for the server's own proxy.
    const relayed = issuer.startsWith('http:') && forward.urlFor(new URL(issuer));
    const proxy =
      probed && !relayed
        ? checkProxy(issuer, probed.seen, probed.answer.localPort)
        : outcomesOf('proxy').skipped(
            probed
              ? "The probe went through the forward proxy. Add the issuer's host to NO_PROXY for this check."
              : 'The server did not say what it saw.',
          );

    const { keyring } = keys;
    const core =
      keyring &&
      directory &&
      state &&
      createCore({ config, issuer, clock, log, keyring, origins: new Origins(), directory, state });
    const concerns = [...settingConcerns({ config, issuer }), ...(core ? await storedConcerns(core) : [])]
      // The probe has shown the cause itself.
      .filter(
        ({ code }) => proxy.status !== 'fault' || !['no_trusted_proxies', 'shared_address'].includes(code),
      )
      .map((concern) => {
        const { message, remedy } = wordsFor(concern, messages.translator('en'));
        return outcomesOf('attention').warning(concern.code, message, remedy);
      });
    return [
      ...findings,
      keys.finding,
      ...(core ? await checkPreviousSecrets(core) : []),
      await mail,
      reached,
      proxy,
      await checkClock(probed, directory),
      ...(directory ? await checkAddresses(directory.accounts) : []),
      ...concerns,
    ];
  } finally {
    await Promise.all([directory?.close(), state?.close()]);
  }
}

/** Runs every check that can be run. Its only write is a mark in each store, which it removes again. */
export async function examine(load: () => LoadedConfig, timeoutMs: number): Promise<Finding[]> {
  const { ok, warning, fault } = outcomesOf('config');
  let loaded: LoadedConfig;
  let messages: Messages;
  try {
    loaded = load();
    messages = new Messages(loaded.config.views_dir);
  } catch (error) {
    return [
      fault('invalid_config', messageOf(error), 'Mend this first: the other checks need the settings.'),
    ];
  }
  return [
    ok(
      loaded.file
        ? `${loaded.file} is valid.`
        : 'There is no config file. The defaults and the environment are valid.',
    ),
    ...loaded.warnings.map((text) => warning('config_warning', text)),
    ...(await checkAll(loaded, messages, timeoutMs)),
  ];
}
