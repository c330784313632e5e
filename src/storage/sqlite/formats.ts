import type { FileFormat } from './open-file.js';

/** `json` holds each item whole. The other columns are keys derived from it. */
export const DIRECTORY_FORMAT: FileFormat = {
  synchronous: 'FULL',
  migrations: [
    `CREATE TABLE accounts (
      row INTEGER PRIMARY KEY,
      id TEXT NOT NULL UNIQUE,
      email TEXT,
      username TEXT,
      externalId TEXT,
      name TEXT,
      position TEXT NOT NULL UNIQUE,
      json TEXT NOT NULL
    ) STRICT;
    CREATE UNIQUE INDEX accounts_email ON accounts (email) WHERE email IS NOT NULL;
    CREATE UNIQUE INDEX accounts_username ON accounts (username) WHERE username IS NOT NULL;
    CREATE UNIQUE INDEX accounts_externalId ON accounts (externalId) WHERE externalId IS NOT NULL;
    CREATE INDEX accounts_name ON accounts (name) WHERE name IS NOT NULL;

    CREATE TABLE account_tags (
      tag TEXT NOT NULL,
      position TEXT NOT NULL,
      PRIMARY KEY (tag, position)
    ) STRICT, WITHOUT ROWID;

    CREATE TABLE records (
      kind TEXT NOT NULL,
      id TEXT NOT NULL,
      accountId TEXT,
      clientId TEXT,
      dueAt REAL,
      json TEXT NOT NULL,
      UNIQUE (kind, id)
    ) STRICT;
    CREATE INDEX records_accountId ON records (kind, accountId, id) WHERE accountId IS NOT NULL;
    CREATE INDEX records_clientId ON records (kind, clientId, id) WHERE clientId IS NOT NULL;
    CREATE INDEX records_dueAt ON records (kind, dueAt) WHERE dueAt IS NOT NULL;

    CREATE TABLE audit (
      id TEXT NOT NULL UNIQUE,
      position TEXT NOT NULL,
      type TEXT NOT NULL,
      accountId TEXT,
      clientId TEXT,
      json TEXT NOT NULL
    ) STRICT;
    CREATE INDEX audit_position ON audit (position);
    CREATE INDEX audit_type ON audit (type, position);
    CREATE INDEX audit_accountId ON audit (accountId, position) WHERE accountId IS NOT NULL;
    CREATE INDEX audit_clientId ON audit (clientId, position) WHERE clientId IS NOT NULL;

    CREATE TABLE marks (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT;`,

    `CREATE INDEX audit_actor ON audit (json -> '$.actor', position);
    CREATE INDEX records_lane ON records (kind, rtrim(id, replace(id, ':', '')), dueAt) WHERE dueAt IS NOT NULL;`,
  ],
};

export const STATE_FORMAT: FileFormat = {
  synchronous: 'NORMAL',
  migrations: [
    `CREATE TABLE entries (
      kind TEXT NOT NULL,
      id TEXT NOT NULL,
      owner TEXT,
      expiresAt REAL NOT NULL,
      consumedAt REAL,
      names TEXT NOT NULL,
      json TEXT NOT NULL,
      UNIQUE (kind, id)
    ) STRICT;
    CREATE INDEX entries_expiresAt ON entries (expiresAt);
    CREATE INDEX entries_owner ON entries (kind, owner) WHERE owner IS NOT NULL;

    CREATE TABLE marks (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT;`,
  ],
};
