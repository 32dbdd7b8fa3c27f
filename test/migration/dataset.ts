import type { Client } from "#cli";

type Command = (string | number | Buffer)[];

export const LIBRARY =
  "#!lua name=greetings\nredis.register_function('hi', function() return 'hi' end)";
export const LATER_MS = 4_000_000_000_000;

function times<T>(count: number, make: (index: number) => T[]): T[] {
  return Array.from({ length: count }, (_, index) => make(index)).flat();
}

/** Integers of every width that a listpack has, and strings around each change of length tag. */
const ELEMENTS = [
  ...["0", "127", "128", "-1", "4095", "-4096", "32767", "-32769", "8388608", "-2147483649"],
  ...["9223372036854775807", "-9223372036854775808", "007", "", "é"],
  ...[63, 64, 125, 126, 4095, 4096, 16377, 16378, 16379].map((length) => "s".repeat(length)),
];

function stream(key: string, entries: number): Command[] {
  return [
    ...times(entries, (i) => [
      ["XADD", key, `${1 + (i >> 1)}-${i % 2 ? 70000 : 3}`, "n", i, i % 7 ? "same" : `f${i}`, "v"],
    ]),
    ["XADD", key, "18446744073709551615-18446744073709551614", ...ELEMENTS],
    ["XGROUP", "CREATE", key, "idle", "$"],
    ["XGROUP", "CREATE", key, "busy", 0, "ENTRIESREAD", 0],
    ["XGROUP", "CREATECONSUMER", key, "busy", "spare"],
    ["XREADGROUP", "GROUP", "busy", "ann", "COUNT", 3, "STREAMS", key, ">"],
    ["XREADGROUP", "GROUP", "busy", "bob", "COUNT", 4, "STREAMS", key, ">"],
    ["XCLAIM", key, "busy", "bob", 0, "1-3", "RETRYCOUNT", 9],
    ["XDEL", key, "2-3", "6-3"],
  ];
}

/** Values of every type, in every encoding that Redis 7.0 has. `large` sizes the biggest. */
export function dataset(large: number): Command[] {
  return [
    ...["", "12", "-300", "70000", "5000000000", "ab".repeat(100)].map((value, i) => [
      ...["SET", `string:${i}`, value],
    ]),
    ["SET", Buffer.from([0, 255, 13, 10]), Buffer.from([1, 0, 254])],
    ["SET", "string:large", times(large, (i) => [i * 7919]).join(" "), "PXAT", LATER_MS],
    ["PFADD", "counter", "a", "b", "c"],
    ["RPUSH", "list:small", ...ELEMENTS],
    ["RPUSH", "list:large", ...times(large, (i) => [`element ${i}`])],
    ["SADD", "set:16", 1, -2, 3],
    ["SADD", "set:32", 1, -70000],
    ["SADD", "set:64", 1, "-9223372036854775808"],
    ["SADD", "set:large", ...times(large, (i) => [`member ${i}`])],
    ["HSET", "hash:small", "a", 1, "b", "two", 3, ""],
    ["HSET", "hash:large", ...times(large, (i) => [`field ${i}`, `${i}`])],
    ["ZADD", "zset:small", "-inf", "a", 0.1, "b", 3, 12, "1e300", "d", "inf", "e"],
    ["ZADD", "zset:large", "inf", "top", ...times(large, (i) => [`${i / 3}`, `member ${i}`])],
    ["GEOADD", "places", 13.361389, 38.115556, "Palermo"],
    ...stream("stream:small", 20),
    ...stream("stream:large", Math.ceil(large / 4)),
    ["XGROUP", "CREATE", "stream:empty", "g", "$", "MKSTREAM"],
    ["PEXPIREAT", "hash:small", LATER_MS],
    ["PEXPIREAT", "list:large", LATER_MS + 1],
  ];
}

export async function fill(client: Client, commands: readonly Command[]): Promise<void> {
  for (const reply of await client.pipeline(commands)) {
    if (reply.type === "error") throw new Error(reply.text);
  }
}

const READS: Readonly<Record<string, (key: Buffer) => Command>> = {
  string: (key) => ["GET", key],
  list: (key) => ["LRANGE", key, 0, -1],
  set: (key) => ["SMEMBERS", key],
  hash: (key) => ["HGETALL", key],
  zset: (key) => ["ZRANGE", key, 0, -1, "WITHSCORES"],
  stream: (key) => ["XINFO", "STREAM", key, "FULL", "COUNT", 0],
};

export async function keysOf(client: Client): Promise<Buffer[]> {
  const reply = await client.send("KEYS", "*");
  return "items" in reply
    ? reply.items.flatMap((item) => ("bytes" in item ? [item.bytes] : []))
    : [];
}

/** The selected database as text for each key, the same on every server that holds the same. */
export async function contentsOf(client: Client): Promise<Record<string, string>> {
  const contents: Record<string, string> = {};
  for (const key of await keysOf(client)) {
    const type = await client.text("TYPE", key);
    const value = normalized(type, await client.call(...READS[type](key)));
    contents[key.toString("latin1")] = JSON.stringify([
      type,
      await client.text("PEXPIRETIME", key),
      value,
    ]);
  }
  return contents;
}

function normalized(type: string, value: unknown): unknown {
  if (!Array.isArray(value)) return value;
  if (type === "set") return value.toSorted();
  if (type === "hash")
    return times(value.length / 2, (i) => [value.slice(2 * i, 2 * i + 2).join("=")]).sort();
  // The figures of Redis's radix tree say how a stream is laid out, not what it holds.
  return type === "stream" ? value.toSpliced(2, 4) : value;
}
