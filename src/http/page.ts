import type { Context } from 'koa';
import { MINUTE } from '../base/clock.js';
import { AppError } from '../base/errors.js';
import type { SignedIn } from '../core/access/sessions/sessions.js';
import type { Core } from '../core/core.js';
import { loginOf } from '../core/people/accounts/fields.js';
import type { Holder } from '../core/people/proofs/proofs.js';
import type { Tongue } from '../core/platform/mail/mailer.js';
import type { Translate } from '../core/platform/text/messages.js';
import type { Locals } from '../core/platform/text/templates.js';
import type { Account } from '../storage/contract/accounts.js';
import { csrfToken } from './csrf.js';
import { localPath, queryOf, withQuery } from './local-path.js';
import type { Site } from './site.js';

// There is no form-action: browsers apply it to every redirect after a form, those that the app makes included.
const POLICY =
  "default-src 'none'; style-src 'self'; img-src 'self' data:; font-src 'self'; script-src 'self'; connect-src 'self'; base-uri 'none'; frame-ancestors 'none'";

function single(parameters: URLSearchParams, name: string): string {
  const [value = '', repeated] = parameters.getAll(name);
  if (repeated === undefined) return value;
  throw new AppError('repeated_parameter', 400, `The parameter ${name} was sent twice.`, {
    values: { name },
  });
}

/** The server cannot know the reader's time zone, so it writes UTC, which times.js rewrites. */
function formatTime(language: string, time: number | string): string {
  return `${new Date(time).toLocaleString(language, { dateStyle: 'medium', timeStyle: 'short', timeZone: 'UTC' })} UTC`;
}

/** One request from a browser. Paths given to it are relative to the issuer. */
export class Page {
  readonly core: Core;
  form = new URLSearchParams();
  signedIn: SignedIn | undefined;
  #reader: Account | undefined;

  constructor(
    readonly site: Site,
    readonly ctx: Context,
  ) {
    this.core = site.core;
  }

  /** Whoever is signed in. Anybody else is sent to sign in first. */
  get person(): SignedIn {
    if (!this.signedIn) throw new AppError('sign_in_required', 401, 'Sign in first.');
    return this.signedIn;
  }

  /** The same person, with what they have proved. */
  get holder(): Holder {
    return this.core.sessions.holderOf(this.person);
  }

  /** Each of these three gives text, which is empty if the value is absent. */
  field(name: string): string {
    return single(this.form, name);
  }

  query(name: string): string {
    return single(new URLSearchParams(this.ctx.querystring), name);
  }

  param(name: string): string {
    return (this.ctx['params'] as Record<string, string> | undefined)?.[name] ?? '';
  }

  /** Where to go once this page's work is done: the form's or the query's `next`, if it is one of our own paths. */
  get next(): string | undefined {
    return localPath(this.form.get('next') ?? new URLSearchParams(this.ctx.querystring).get('next') ?? '');
  }

  /** The languages that were asked for, here or where the person is heading. */
  get uiLocales(): string | undefined {
    const sources = [new URLSearchParams(this.ctx.querystring), this.form, queryOf(this.next)];
    return sources.map((source) => source.get('ui_locales')?.slice(0, 200)).find(Boolean);
  }

  /** The query for the next page of a journey. */
  get onward(): { next?: string; ui_locales?: string } {
    const { next, uiLocales } = this;
    return { next, ui_locales: queryOf(next).get('ui_locales') === uiLocales ? undefined : uiLocales };
  }

  /** By `ui_locales`, then the person's profile, then their browser. */
  get language(): string {
    const profile = (this.#reader ?? this.signedIn?.account)?.profile.locale;
    const asked = this.uiLocales?.split(' ') ?? [];
    return this.core.messages.choose([...asked, profile, ...this.ctx.acceptsLanguages()]);
  }

  get tongue(): Tongue {
    return { language: this.language, uiLocales: this.uiLocales };
  }

  /** Names the reader of a page that knows them by a link or a half-finished sign-in, so that their profile counts. */
  speakTo(account: Account): void {
    this.#reader = account;
    this.core.origins.current.language = this.language;
  }

  get t(): Translate {
    return this.core.messages.translator(this.language);
  }

  url(path: string, query: Record<string, string | undefined> = {}): string {
    return this.site.base + withQuery(path, query);
  }

  /** Shows the message with this key at the top of the next page. */
  notify(key: string): void {
    this.site.cookies.set(this.ctx, 'notice', key, MINUTE);
  }

  redirect(path: string): void {
    this.leave(this.url(path));
  }

  /** Redirects to a URL that the caller has checked. */
  leave(url: string): void {
    this.ctx.set('Cache-Control', 'no-store');
    this.ctx.status = 303;
    this.ctx.redirect(url);
  }

  /** Draws a template inside a layout. The template sets `page.title`, and may set `page.layout` and add scripts. */
  render(view: string, locals: Locals = {}, status = 200): void {
    const { ctx, core, site, language } = this;
    const page = { title: '', layout: 'card', scripts: [], times: new Map<string, number>() };
    let token: string | undefined;
    const shared = {
      page,
      language,
      t: this.t,
      url: this.url.bind(this),
      asset: (name: string) => this.url(site.assets.path(name)),
      csrf: () => (token ??= csrfToken(site, ctx)),
      brand: { name: core.config.branding.name, logo: site.assets.logo },
      me: this.signedIn && {
        ...this.signedIn.account.profile,
        login: loginOf(this.signedIn.account),
        roles: this.signedIn.account.roles,
      },
      when: (time: number | string) => {
        const text = formatTime(language, time);
        const moment = new Date(time).getTime();
        if (!Number.isNaN(moment)) page.times.set(text, moment);
        return text;
      },
      path: ctx.path,
      here: ctx.url,
      features: {
        mail: core.mailer.enabled,
        mailServer: core.config.mail.smtp_url !== undefined,
        registration: core.registration.isOpen,
        upstreams: core.config.upstreams.length > 0,
      },
      next: this.next,
      uiLocales: this.uiLocales,
      languageQuery: { ui_locales: this.onward.ui_locales },
      notice: this.#takeNotice(),
      values: {},
      errors: {},
      problem: undefined,
      ...locals,
    };
    const body = core.templates.render(view, shared);
    ctx.set({
      'Content-Security-Policy': POLICY,
      'X-Frame-Options': 'DENY',
      'Referrer-Policy': 'same-origin',
      'Cache-Control': 'no-store',
    });
    ctx.status = status;
    ctx.type = 'html';
    ctx.body = core.templates.render(`layouts/${page.layout}`, shared, { body });
  }

  #takeNotice(): string | undefined {
    const key = this.site.cookies.get(this.ctx, 'notice');
    if (!key) return undefined;
    this.site.cookies.set(this.ctx, 'notice', null);
    return /^[\w-]+\.notices\.\w+$/.test(key) && this.core.messages.has(key) ? this.t(key) : undefined;
  }
}
