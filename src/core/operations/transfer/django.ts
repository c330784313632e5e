import { mailboxOf } from '../../platform/mail/addresses.js';
import { hasLogin, matchColumns, requireChosen, unusedNames, valuesOf, type Row } from './columns.js';
import { asObject, type JsonObject } from './json-records.js';
import { cannotImport, RowFault, type ImportOptions } from './report.js';

export interface DjangoUsers {
  total: number;
  ignored: string[];
  /** Gives nothing for an object of another model. */
  read: (row: number, record: JsonObject) => Row | undefined;
}

const NAMELESS = new RowFault('unreadable', 'has no model or no fields');

/** Of all models together. The names are kept until the user model is known. */
const MOST_NAMES = 100_000;

/** A key is a plain value or, if natural, a list of them. What lies deeper could overflow the stack. */
const keyText = (key: unknown): string =>
  JSON.stringify(key ?? null, (_name, value: unknown) =>
    value !== key && value !== null && typeof value === 'object' ? '…' : value,
  );

const addressKey = (user: unknown, email: unknown): string =>
  JSON.stringify([keyText(user), typeof email === 'string' && mailboxOf(email)]);

/** What a first pass over `dumpdata` learns, since users may come before the objects that they refer to. */
export class DjangoDump {
  readonly #models = new Map<string, { total: number; names: Set<string> }>();
  #nameless = 0;
  #fieldNames = 0;
  readonly #groups = new Map<string, string | null>();
  /** From django-allauth. */
  readonly #verified = new Set<string>();

  get isEmpty(): boolean {
    return this.#models.size === 0;
  }

  note({ model, pk, fields: given }: JsonObject): void {
    const fields = asObject(given);
    if (typeof model !== 'string' || !fields) {
      this.#nameless++;
      return;
    }
    const known = this.#models.get(model) ?? { total: 0, names: new Set() };
    this.#models.set(model, known);
    known.total++;
    const before = known.names.size;
    for (const name in fields) known.names.add(name);
    this.#fieldNames += known.names.size - before;
    if (this.#fieldNames + this.#models.size > MOST_NAMES)
      throw cannotImport('the dump has over 100,000 different models and fields');
    if (model === 'auth.group')
      this.#groups.set(keyText(pk), typeof fields['name'] === 'string' ? fields['name'] : null);
    if (model === 'account.emailaddress' && fields['verified'] === true)
      this.#verified.add(addressKey(fields['user'], fields['email']));
  }

  users(options: ImportOptions): DjangoUsers {
    const model = this.#userModel(options.model?.toLowerCase());
    const { total = 0, names: own = [] } = this.#models.get(model) ?? {};
    const names = ['pk', ...own];
    requireChosen(names, options.fields);
    // A custom model's `external_id` or `roles` mean something of its own.
    const columns = matchColumns(names, { external_id: 'pk', roles: 'groups', ...options.fields });
    if (!hasLogin(columns)) {
      throw cannotImport(`${model} has no username or email; name its field, as in --field username=phone`);
    }
    const read = (row: number, record: JsonObject): Row | undefined => {
      const fields = asObject(record['fields']);
      if (typeof record['model'] !== 'string' || !fields) return { row, values: {}, fault: NAMELESS };
      if (record['model'] !== model) return undefined;
      const values = valuesOf(columns, (name) => (name === 'pk' ? record['pk'] : fields[name]));
      const owners = this.#verified.size > 0 ? [record['pk'], [values.username ?? values.email]] : [];
      if (owners.some((owner) => this.#verified.has(addressKey(owner, values.email))))
        values.email_verified = true;
      if (columns.get('roles') !== 'groups' || !Array.isArray(values.roles)) return { row, values };

      const keys: unknown[] = values.roles;
      const roles = keys.map((key): unknown =>
        Array.isArray(key) ? key[0] : this.#groups.get(keyText(key)),
      );
      if (!roles.includes(undefined)) return { row, values: { ...values, roles } };
      const message = `group ${keyText(keys[roles.indexOf(undefined)]).slice(0, 60)} is not in the file; dump auth.group too, or leave groups out with --field roles=`;
      return { row, values, fault: new RowFault('invalid', message) };
    };
    return { total: total + this.#nameless, ignored: unusedNames(names, columns), read };
  }

  #userModel(chosen?: string): string {
    const all = [...this.#models.keys()];
    const having = (...wanted: string[]): string[] =>
      all.filter((model) => wanted.every((name) => this.#models.get(model)?.names.has(name)));
    // These two fields are those of AbstractBaseUser.
    const likely = having('password', 'last_login');
    const usual = likely.length > 0 ? likely : all.filter((model) => model.endsWith('.user'));
    const [found, ...others] = chosen ? all.filter((model) => model === chosen) : usual;
    if (found !== undefined && others.length === 0) return found;
    throw cannotImport(
      found === undefined
        ? `the dump has no ${chosen ?? 'user model'}; choose with --model among ${all.join(', ')}`
        : `several models look like users; choose with --model among ${usual.join(', ')}`,
    );
  }
}
