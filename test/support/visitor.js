import { parse } from 'node-html-parser';
import { CookieJar } from 'tough-cookie';

/** What a visitor is looking at. `url` outside the issuer is where a redirect led; it was not fetched. */
class View {
  constructor(url, response, html = '') {
    this.url = new URL(url);
    this.status = response.status;
    this.headers = response.headers;
    this.html = html;
    this.dom = parse(html);
  }

  get heading() {
    return this.dom.querySelector('h1')?.text;
  }

  get text() {
    return this.dom.querySelector('main')?.text.replace(/\s+/g, ' ') ?? this.html;
  }

  has(selector) {
    return this.dom.querySelector(selector) !== null;
  }

  link(label) {
    const anchor = this.dom.querySelectorAll('a').find(({ text }) => text.includes(label));
    if (!anchor) throw new Error(`No link "${label}" in: ${this.text}`);
    return new URL(anchor.getAttribute('href'), this.url).href;
  }
}

/** A browser without a renderer: it keeps cookies, follows redirects within the issuer, and submits forms. */
export class Visitor {
  jar = new CookieJar(undefined, { prefixSecurity: 'strict' });

  /** `server` has `issuer` and `fetch`. `headers` go with every request. */
  constructor(server, headers = {}) {
    this.server = server;
    this.headers = headers;
  }

  /** One request, with no redirect followed. */
  async send(url, { headers, ...options } = {}) {
    const cookie = await this.jar.getCookieString(String(url));
    const all = { accept: 'text/html', ...(cookie && { cookie }), ...this.headers, ...headers };
    const response = await this.server.fetch(url, { ...options, headers: all, redirect: 'manual' });
    for (const line of response.headers.getSetCookie()) await this.jar.setCookie(line, String(url));
    return response;
  }

  /** A path is taken to be under the issuer. */
  async open(target, options) {
    let url = String(target).startsWith('/') ? this.server.issuer + target : String(target);
    for (let hops = 0; hops < 20; hops++) {
      const response = await this.send(url, hops === 0 ? options : undefined);
      const html = await response.text();
      if (!response.headers.has('location')) return new View(url, response, html);
      url = new URL(response.headers.get('location'), url).href;
      if (!url.startsWith(`${this.server.issuer}/`)) return new View(url, response);
    }
    throw new Error(`Too many redirects at ${url}`);
  }

  /** Submits a form with its hidden fields and these. An undefined value leaves a field out. */
  submit(view, fields = {}, { form: selector = 'form', headers } = {}) {
    const form = view.dom.querySelector(selector);
    if (!form) throw new Error(`No form at ${view.url}: ${view.text}`);
    const hidden = form
      .querySelectorAll('input[type=hidden]')
      .map((input) => [input.getAttribute('name'), input.getAttribute('value')]);
    const pairs = Object.entries({ ...Object.fromEntries(hidden), ...fields }).filter(
      ([, value]) => value !== undefined,
    );
    const body = new URLSearchParams(
      pairs.flatMap(([name, value]) => [value].flat().map((one) => [name, one])),
    );
    const action = new URL(form.getAttribute('action') ?? '', view.url);
    return this.open(action, { method: 'POST', body, headers: { referer: view.url.href, ...headers } });
  }

  /** Opens a URL, and signs in and consents wherever it is asked to. */
  async through(url, user) {
    let view = await this.open(url);
    if (view.has('[name=identifier]')) {
      view = await this.submit(view, { identifier: user.email ?? user.username, password: user.password });
    }
    return view.has('[value=allow]') ? this.submit(view, { decision: 'allow' }) : view;
  }
}
