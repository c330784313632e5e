import { useServer } from '../support/server.js';

/** A server, and `admin`: an administrator's browser, with its `account`. */
export function useConsole(settings) {
  const server = useServer(settings);
  const admin = {
    open: (target, options) => admin.visitor.open(target, options),
    /** Submits a form as a browser would: with all that it shows, but for `changes`. */
    save: (view, changes, form = 'main form') =>
      admin.visitor.submit(view, { ...shownIn(view, form), ...changes }, { form }),
    /** Follows a link to a question, and answers yes. */
    confirm: async (view, label, fields) => admin.save(await admin.open(view.link(label)), fields),
  };
  before(async () => Object.assign(admin, await signedInAdministrator(server)));
  return { server, admin };
}

export async function signedInAdministrator(server) {
  const [account, visitor] = [await server.addUser({ roles: ['admin'] }), server.visitor()];
  await visitor.through('/sign-in', account);
  return { account, visitor };
}

export function shownIn(view, form = 'main form') {
  const fields = {};
  for (const control of view.dom.querySelector(form).querySelectorAll('input, textarea, select')) {
    const type = control.getAttribute('type');
    if (['checkbox', 'radio'].includes(type) && !control.hasAttribute('checked')) continue;
    const holder = control.querySelector('[selected]') ?? control.querySelector('option') ?? control;
    const value = control.tagName === 'TEXTAREA' ? control.text : (holder.getAttribute('value') ?? '');
    (fields[control.getAttribute('name')] ??= []).push(value);
  }
  return fields;
}

export const textOf = (view, selector) => view.dom.querySelector(selector)?.text;
