import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { withMongo } from '../services/mongo.js';
import { withRedis } from '../services/redis.js';
import { readJson, writeJson } from './folders.js';

// Copies of stores, made and put back by their drivers alone, so that no code of a later version shapes them.

const SQLITE_FILES = ['directory.db', 'state.db'];
/** Stands for the key prefix, which differs at each run and also occurs inside values. */
const PREFIX = '<prefix>';

/** The stores must be closed, which empties their write-ahead logs. */
export function dumpSqlite({ data_dir }, folder) {
  for (const name of SQLITE_FILES)
    writeFileSync(join(folder, `${name}.gz`), gzipSync(readFileSync(join(data_dir, name))));
}

export function loadSqlite({ data_dir }, folder) {
  mkdirSync(data_dir, { mode: 0o700 });
  for (const name of SQLITE_FILES)
    writeFileSync(join(data_dir, name), gunzipSync(readFileSync(join(folder, `${name}.gz`))), {
      mode: 0o600,
    });
}

const extendedJson = async () => (await import('mongoose')).mongo.BSON.EJSON;

export function dumpMongo({ mongodb_url }, folder) {
  return withMongo(mongodb_url, async (db) => {
    const [indexes, documents] = [{}, {}];
    for (const collection of await db.collections()) {
      const name = collection.collectionName;
      indexes[name] = (await collection.indexes())
        .filter((index) => index.name !== '_id_')
        .map(({ v, ...index }) => index);
      documents[name] = await collection.find({}, { promoteValues: false }).toArray();
    }
    writeJson(join(folder, 'mongodb-indexes.json'), indexes);
    writeJson(join(folder, 'mongodb.json'), (await extendedJson()).serialize(documents, { relaxed: false }));
  });
}

export function loadMongo({ mongodb_url }, folder) {
  return withMongo(mongodb_url, async (db) => {
    const indexes = readJson(join(folder, 'mongodb-indexes.json'));
    const documents = (await extendedJson()).deserialize(readJson(join(folder, 'mongodb.json')), {
      relaxed: false,
    });
    for (const name of Object.keys(documents)) {
      if (indexes[name].length > 0) await db.collection(name).createIndexes(indexes[name]);
      if (documents[name].length > 0) await db.collection(name).insertMany(documents[name]);
    }
  });
}

const REDIS_TYPES = {
  string: { read: (redis, key) => redis.get(key), write: (redis, key, value) => redis.set(key, value) },
  hash: { read: (redis, key) => redis.hgetall(key), write: (redis, key, value) => redis.hset(key, value) },
  zset: {
    read: (redis, key) => redis.zrange(key, 0, -1, 'WITHSCORES'),
    // Reversed, each score comes before its member.
    write: (redis, key, value) => redis.zadd(key, ...value.toReversed()),
  },
};

const replaced = (value, from, to) => JSON.parse(JSON.stringify(value).replaceAll(from, to));

function withKeys(redisUrl, work) {
  const url = new URL(redisUrl);
  const prefix = url.searchParams.get('prefix');
  url.searchParams.delete('prefix');
  return withRedis(url.href, (redis) => work(redis, prefix));
}

export function dumpRedis({ redis_url }, folder) {
  return withKeys(redis_url, async (redis, prefix) => {
    const keys = [];
    for (const key of (await redis.keys(`${prefix}*`)).sort()) {
      const type = await redis.type(key);
      if (!REDIS_TYPES[type]) throw new Error(`Cannot dump ${key}, which is a ${type}`);
      keys.push({ key, type, ttl: await redis.pttl(key), value: await REDIS_TYPES[type].read(redis, key) });
    }
    writeJson(join(folder, 'redis.json'), { keys: replaced(keys, prefix, PREFIX) });
  });
}

export function loadRedis({ redis_url }, folder) {
  return withKeys(redis_url, async (redis, prefix) => {
    for (const { key, type, ttl, value } of replaced(
      readJson(join(folder, 'redis.json')).keys,
      PREFIX,
      prefix,
    )) {
      await REDIS_TYPES[type].write(redis, key, value);
      if (ttl > 0) await redis.pexpire(key, ttl);
    }
  });
}
