import type OidcProvider from 'oidc-provider';
import { EXCHANGE_GRANT } from '../config/client-fields.js';
import { publishedIssuer } from '../config/schema.js';
import type { SigningKey } from '../core/apps/keys/generate.js';
import { pinToIssuer } from '../http/issuer.js';
import { Page } from '../http/page.js';
import type { Site } from '../http/site.js';
import { providerConfiguration } from './configuration.js';
import { acceptPreviousNonces } from './dpop-nonces.js';
import { aroundGrant } from './grants/around.js';
import { EXCHANGE_PARAMETERS, exchangeGrant } from './grants/exchange.js';
import { PASSWORD_PARAMETERS, passwordGrant } from './grants/password.js';
import { Provider } from './library.js';
import { aroundProvider } from './middleware.js';
import { adaptModels } from './models.js';
import { describing, watchRefusals } from './refusals/explain.js';
import { holdingErrors, type ResponseMode } from './registration/departures.js';
import { loaded, type Ctx } from './request.js';

type GrantHandler = (ctx: Ctx) => unknown;

interface Registry {
  registerGrantType(name: string, handler: GrantHandler, ...rest: unknown[]): void;
  registerResponseMode(name: string, handler: ResponseMode): void;
}

const Base = Provider as unknown as new (...args: ConstructorParameters<typeof Provider>) => Registry;

export function createProvider(site: Site, keys: SigningKey[]): OidcProvider {
  const { core } = site;
  const formPost: ResponseMode = (ctx, action, fields) =>
    new Page(site, ctx).render('sign-in/form-post', { action, fields });

  const signedFormPost: ResponseMode = async (ctx, action, fields) => {
    const token = Object.assign(new ctx.oidc.provider.IdToken({}, { ctx }), { extra: fields });
    return formPost(ctx, action, { response: await token.issue({ use: 'authorization' }) });
  };

  // The constructor registers the built-in grants and response modes, so only a subclass can step in.
  class Wrapped extends Base {
    override registerGrantType(name: string, handler: GrantHandler, ...rest: unknown[]): void {
      const wrapped: GrantHandler = async (ctx) => {
        await aroundGrant(core, ctx, () => handler(ctx));
        core.metrics?.granted(name);
      };
      super.registerGrantType(name, wrapped, ...rest);
    }

    override registerResponseMode(name: string, handler: ResponseMode): void {
      super.registerResponseMode(
        name,
        describing(
          holdingErrors(site, { form_post: formPost, 'form_post.jwt': signedFormPost }[name] ?? handler),
        ),
      );
    }
  }

  const provider = new Wrapped(
    publishedIssuer(core),
    providerConfiguration(site, keys),
  ) as unknown as OidcProvider;
  provider.registerGrantType('password', (ctx) => passwordGrant(core, ctx), PASSWORD_PARAMETERS);
  provider.registerGrantType(EXCHANGE_GRANT, (ctx) => exchangeGrant(core, ctx), EXCHANGE_PARAMETERS);
  pinToIssuer(provider, core);
  adaptModels(core, provider);
  acceptPreviousNonces(core.keyring, provider);
  provider.on('server_error', (ctx, error) => (loaded(ctx).failure = error));
  watchRefusals(provider);
  provider.use(aroundProvider(site));
  return provider;
}
