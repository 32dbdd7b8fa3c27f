import { type EncodedValue, encodedValueIn, librariesIn, openPayload, RdbError } from "#engine";
import { type Reply, sliceOf } from "#resp";
import { type Argument, type Connection, nameOf, succeeded } from "./connection.js";
import { type ImportReport, KeyLoader, type Progress } from "./key-loader.js";

const KEYS_PER_SCAN = 256;
/** What `PTTL` answers for a key that does not expire. */
const NO_EXPIRY = -1;

/**
 * Copies a running server with `SCAN` and `DUMP`, which hosted services allow where they forbid
 * replication. Each key is copied whole, but the keys are not all from the same instant.
 */
export async function importServer(
  source: Connection,
  onlyDatabase: number | undefined,
  target: Connection,
  progress: Progress,
): Promise<ImportReport> {
  const loader = new KeyLoader(target);
  const databases = await databasesOf(source, onlyDatabase);
  const totalKeys = databases.reduce((sum, { keys }) => sum + keys, 0);
  if (onlyDatabase === undefined) await copyLibraries(source, loader);
  let seen = 0;
  for (const { database } of databases) {
    await ask(source, "SELECT", database);
    for await (const keys of scan(source)) {
      await copyKeys(source, database, keys, loader);
      seen += keys.length;
      progress(loader.report.keys, Math.min(seen / totalKeys, 1));
    }
  }
  return loader.finish();
}

async function ask(source: Connection, ...command: Argument[]): Promise<Reply> {
  return succeeded(await source.request(command), () => `run ${String(command[0])} on the source`);
}

function bytesIn(reply: Reply): Buffer {
  if ("bytes" in reply) return reply.bytes;
  throw new Error(`the source sent a reply of type ${reply.type} in place of a string`);
}

function itemsIn(reply: Reply): Reply[] {
  if ("items" in reply) return reply.items;
  throw new Error(`the source sent a reply of type ${reply.type} in place of an array`);
}

async function databasesOf(
  source: Connection,
  only: number | undefined,
): Promise<{ database: number; keys: number }[]> {
  const info = bytesIn(await ask(source, "INFO", "keyspace")).toString();
  return [...info.matchAll(/^db(\d+):keys=(\d+)/gm)]
    .map(([, database, keys]) => ({ database: Number(database), keys: Number(keys) }))
    .filter(({ database }) => database === (only ?? database));
}

async function copyLibraries(source: Connection, loader: KeyLoader): Promise<void> {
  const reply = await source.request(["FUNCTION", "DUMP"]);
  // Servers before Redis 7 have no functions.
  if (reply.type === "error" && reply.text.startsWith("ERR unknown command")) return;
  const payload = openPayload(
    sliceOf(bytesIn(succeeded(reply, () => "read the source's functions"))),
  );
  if (payload === undefined)
    throw new Error("the source's RDB version is newer than Quorate reads");
  for (const library of librariesIn(payload)) await loader.library(library);
}

async function* scan(source: Connection): AsyncGenerator<Buffer[]> {
  let cursor = "0";
  do {
    const [next, keys] = itemsIn(await ask(source, "SCAN", cursor, "COUNT", KEYS_PER_SCAN));
    cursor = bytesIn(next).toString();
    yield itemsIn(keys).map(bytesIn);
  } while (cursor !== "0");
}

async function copyKeys(
  source: Connection,
  database: number,
  keys: Buffer[],
  loader: KeyLoader,
): Promise<void> {
  const replies = await Promise.all(
    keys.map((key) => Promise.all([source.request(["DUMP", key]), source.request(["PTTL", key])])),
  );
  for (const [index, pair] of replies.entries()) {
    const key = sliceOf(keys[index]);
    const purpose = (): string => `read ${nameOf(database, key)} on the source`;
    const [dump, ttl] = pair.map((reply) => succeeded(reply, purpose));
    if (dump.type === "null" || ttl.type !== "integer") continue;
    const expiry = ttl.value === NO_EXPIRY ? undefined : { ms: ttl.value, isAbsolute: false };
    await loader.key({ database, key, value: decoded(bytesIn(dump), purpose), expiry });
  }
}

function decoded(payload: Buffer, purpose: () => string): EncodedValue {
  try {
    return encodedValueIn(payload);
  } catch (cause) {
    if (!(cause instanceof RdbError)) throw cause;
    throw new Error(`cannot ${purpose()}: ${cause.message}`, { cause });
  }
}
