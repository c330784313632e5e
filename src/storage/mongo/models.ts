import type { Connection, Model } from 'mongoose';

// What the caller gave is kept as JSON text, because BSON alters some strings and reserves some keys.
// The other fields are keys derived from it.

/** A document that a write can leave a job in. See `Outbox`. */
export interface Carrier {
  _id: string;
  outbox?: RecordDocument[];
  deleting?: true;
}

export interface AccountDocument extends Carrier {
  _id: string;
  email: string;
  username: string;
  externalId: string;
  name: string | null;
  position: string;
  roles: string[];
  status: string;
  /** Each field of the account apart, so that one update can set some and compare others. */
  json: Record<string, string>;
}

export interface RecordDocument extends Carrier {
  _id: string;
  kind: string;
  accountId: string | null;
  clientId: string | null;
  dueAt: number | null;
  /** `laneOf` the `_id`, if there is a `dueAt`. Version 0.1.0 leaves it out. */
  lane?: string | null;
  json: string;
}

export interface AuditDocument {
  _id: string;
  position: string;
  type: string;
  /** Version 0.1.0 leaves it out. */
  actor?: string | null;
  accountId: string | null;
  clientId: string | null;
  json: string;
}

export interface MarkDocument {
  _id: string;
  value: string;
}

export interface Models {
  accounts: Model<AccountDocument>;
  records: Model<RecordDocument>;
  audit: Model<AuditDocument>;
  marks: Model<MarkDocument>;
}

/** Checking mongoose's inference of types from a schema takes the linter many minutes, and ours are declared. */
interface Untyped {
  base: { Schema: new (fields: object, options: object) => object };
  model<T>(name: string, schema: object, collection: string): Model<T>;
}

export function defineModels(connection: Connection): Models {
  const untyped = connection as unknown as Untyped;
  function model<T>(name: string, fields: Record<Exclude<keyof T, '_id'>, unknown>): Model<T> {
    const options = { versionKey: false, strict: 'throw', strictQuery: 'throw' };
    return untyped.model<T>(name, new untyped.base.Schema({ _id: String, ...fields }, options), name);
  }
  const carrier = { outbox: { type: Array, default: undefined }, deleting: Boolean };
  const owners = { accountId: String, clientId: String };
  return {
    accounts: model<AccountDocument>('accounts', {
      email: String,
      username: String,
      externalId: String,
      name: String,
      position: String,
      roles: [String],
      status: String,
      json: Object,
      ...carrier,
    }),
    records: model<RecordDocument>('records', {
      kind: String,
      ...owners,
      dueAt: Number,
      lane: String,
      json: String,
      ...carrier,
    }),
    audit: model<AuditDocument>('audit', {
      position: String,
      type: { type: String },
      actor: String,
      ...owners,
      json: String,
    }),
    marks: model<MarkDocument>('marks', { value: String }),
  };
}
