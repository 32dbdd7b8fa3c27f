// Values in the encodings that redis-server 7.0 does not write, spelled out byte by byte so that
// they share no code with the decoder.

type Part = number | string | Buffer;

/** A number is one byte. */
export function bytes(...parts: Part[]): Buffer {
  return Buffer.concat(parts.map((part) => Buffer.from(typeof part === "number" ? [part] : part)));
}

export function little(value: number | bigint, width: number): Buffer {
  const buffer = Buffer.alloc(8);
  buffer.writeBigUInt64LE(BigInt.asUintN(64, BigInt(value)));
  return buffer.subarray(0, width);
}

function big(value: number | bigint, width: number): Buffer {
  return little(value, width).reverse();
}

function length(value: number): Buffer {
  if (value < 64) return bytes(value);
  return value < 16384 ? big(0x4000 + value, 2) : bytes(0x81, big(value, 8));
}

export function string(value: string | Buffer): Buffer {
  return bytes(length(value.length), value);
}

/** Takes each element with its tag. */
function ziplist(...elements: Buffer[]): Buffer {
  const entries: Buffer[] = [];
  for (const element of elements) {
    const before = entries.at(-1)?.length ?? 0;
    entries.push(bytes(before < 254 ? before : bytes(254, little(before, 4)), element));
  }
  const size = 11 + bytes(...entries).length;
  const tail = size - 1 - (entries.at(-1)?.length ?? 0);
  return string(
    bytes(little(size, 4), little(tail, 4), little(entries.length, 2), ...entries, 255),
  );
}

function listpack(...values: (string | number)[]): Buffer {
  const entries = values.map((value) => {
    if (typeof value === "string") return bytes(0x80 + value.length, value, value.length + 1);
    return value >= 0 && value < 128 ? bytes(value, 1) : bytes(0xf4, little(value, 8), 9);
  });
  const size = 7 + bytes(...entries).length;
  return string(bytes(little(size, 4), little(values.length, 2), ...entries, 255));
}

function moduleId(name: string, version: number): Buffer {
  const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
  const bits = [...name].map((letter) => alphabet.indexOf(letter).toString(2).padStart(6, "0"));
  return bytes(0x81, big(BigInt(`0b${bits.join("")}`) * 1024n + BigInt(version), 8));
}

function checksum(data: Buffer): Buffer {
  let crc = 0n;
  for (const byte of data) {
    crc ^= BigInt(byte);
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1n) ^ (crc & 1n ? 0x95ac9329ac4bc9b5n : 0n);
  }
  return little(crc, 8);
}

export function sealed(...parts: Part[]): Buffer {
  return bytes(...parts, checksum(bytes(...parts)));
}

export interface Sample {
  readonly name: string;
  readonly version: number;
  readonly type: number;
  readonly body: Buffer;
  /** Commands on the key `k`, each with its reply. */
  readonly reads: readonly (readonly [string, unknown])[];
}

export function payloadOf({ type, body, version }: Omit<Sample, "name" | "reads">): Buffer {
  return sealed(type, body, little(version, 2));
}

const LONG = "x".repeat(300);
const LATER_MS = 4_000_000_000_000;
const EARLIER_MS = 1_000_000_000_000;

const FIELD_READS = [
  ["HGETALL k", ["a", "1", "b", "2"]],
  ["HPEXPIRETIME k FIELDS 3 a b gone", [LATER_MS, -1, -2]],
] as const;
const FIELDS_WITH_EXPIRY = listpack("gone", 0, EARLIER_MS, "a", 1, LATER_MS, "b", 2, 0);

/** Entries 5-0 and 7-1, with a deleted 6-0 between them; then the length and the last id. */
const STREAM_ENTRIES = bytes(
  ...[1, string(bytes(big(5, 8), big(0, 8)))],
  listpack(
    ...[2, 1, 1, "f", 0],
    ...[2, 0, 0, "a", 4],
    ...[3, 1, 0, "b", 4],
    ...[0, 2, 1, 1, "g", 9, 6],
  ),
  ...[2, 7, 1],
);
const PENDING_ID = bytes(big(5, 8), big(0, 8));
const STREAM_PENDING = bytes(1, PENDING_ID, little(EARLIER_MS, 8), 3);
const STREAM_READS = [
  [
    "XRANGE k - +",
    [
      ["5-0", ["f", "a"]],
      ["7-1", ["g", "9"]],
    ],
  ],
  ["XPENDING k g", [1, "5-0", "5-0", [["c", "1"]]]],
  ["XREADGROUP GROUP g c STREAMS k >", [["k", [["7-1", ["g", "9"]]]]]],
] as const;

export const SAMPLES: readonly Sample[] = [
  {
    name: "a ziplist with every kind of element",
    version: 9,
    type: 10,
    body: ziplist(
      ...[string("a"), string(LONG), bytes(0x80, big(2, 4), "bc"), bytes(0xf1), bytes(0xfd)],
      ...[bytes(0xfe, little(-5, 1)), bytes(0xc0, little(-300, 2)), bytes(0xf0, little(-70000, 3))],
      ...[bytes(0xd0, little(2 ** 30, 4)), bytes(0xe0, little(-(2n ** 63n), 8))],
    ),
    reads: [
      ["LRANGE k 0 4", ["a", LONG, "bc", "0", "12"]],
      ["LRANGE k 5 -1", ["-5", "-300", "-70000", "1073741824", "-9223372036854775808"]],
    ],
  },
  {
    name: "a listpack with Valkey 9.1's short trailer after an element of 16,383 bytes",
    version: 80,
    type: 20,
    body: string(
      bytes(
        ...[little(16394, 4), little(2, 2), 0xf0, little(16378, 4), "s".repeat(16378), 0x7f, 0xff],
        ...[7, 1, 255],
      ),
    ),
    reads: [[`SMISMEMBER k ${"s".repeat(16378)} 7`, [1, 1]]],
  },
  {
    name: "a quicklist of ziplists",
    version: 9,
    type: 14,
    body: bytes(2, ziplist(string("a"), string("b")), ziplist(string("c"))),
    reads: [["LRANGE k 0 -1", ["a", "b", "c"]]],
  },
  {
    name: "a hash in a ziplist",
    version: 9,
    type: 13,
    body: ziplist(string("a"), bytes(0xf2), string("b"), string("two")),
    reads: [["HGETALL k", ["a", "1", "b", "two"]]],
  },
  {
    name: "a hash in a zipmap",
    version: 3,
    type: 9,
    body: string(bytes(2, 1, "a", 1, 2, "1??", 1, "b", 254, little(300, 4), 0, LONG, 255)),
    reads: [["HMGET k a b", ["1", LONG]]],
  },
  {
    name: "a sorted set in a ziplist",
    version: 9,
    type: 12,
    body: ziplist(...["a", "-inf", "b", "0.5", "c"].map(string), bytes(0xf4)),
    reads: [["ZRANGE k 0 -1 WITHSCORES", ["a", "-inf", "b", "0.5", "c", "3"]]],
  },
  {
    name: "a sorted set with scores as text",
    version: 6,
    type: 3,
    body: bytes(3, string("a"), 255, string("b"), 3, "1.5", string("c"), 254),
    reads: [["ZRANGE k 0 -1 WITHSCORES", ["a", "-inf", "b", "1.5", "c", "inf"]]],
  },
  {
    name: "a stream of Redis 5",
    version: 9,
    type: 15,
    body: bytes(
      ...[STREAM_ENTRIES, 1, string("g"), 5, 0, STREAM_PENDING],
      ...[1, string("c"), little(EARLIER_MS, 8), 1, PENDING_ID],
    ),
    reads: STREAM_READS,
  },
  {
    name: "a stream of Redis 7.2",
    version: 11,
    type: 21,
    body: bytes(
      ...[STREAM_ENTRIES, 5, 0, 6, 0, 3, 1, string("g"), 5, 0, 1, STREAM_PENDING],
      ...[1, string("c"), little(EARLIER_MS, 8), little(EARLIER_MS, 8), 1, PENDING_ID],
    ),
    reads: STREAM_READS,
  },
  {
    name: "a set in a listpack",
    version: 11,
    type: 20,
    body: listpack("a", -7),
    reads: [["SORT k ALPHA", ["-7", "a"]]],
  },
  {
    name: "a large hash of Redis 7.4 with field TTLs",
    version: 12,
    type: 24,
    body: bytes(
      ...[little(EARLIER_MS, 8), 3, 1, string("gone"), string("0")],
      ...[length(LATER_MS - EARLIER_MS + 1), string("a"), string("1"), 0, string("b"), string("2")],
    ),
    reads: FIELD_READS,
  },
  {
    name: "a small hash of Redis 7.4 with field TTLs",
    version: 12,
    type: 25,
    body: bytes(little(EARLIER_MS, 8), FIELDS_WITH_EXPIRY),
    reads: FIELD_READS,
  },
  {
    name: "a large hash of a Redis 7.4 release candidate",
    version: 12,
    type: 22,
    body: bytes(2, length(LATER_MS), string("a"), string("1"), 0, string("b"), string("2")),
    reads: FIELD_READS,
  },
  {
    name: "a small hash of a Redis 7.4 release candidate",
    version: 12,
    type: 23,
    body: FIELDS_WITH_EXPIRY,
    reads: FIELD_READS,
  },
  {
    name: "a hash of Valkey 9 with field TTLs",
    version: 80,
    type: 22,
    body: bytes(
      ...[2, string("a"), string("1"), little(LATER_MS, 8)],
      ...[string("b"), string("2"), little(-1, 8)],
    ),
    reads: FIELD_READS,
  },
  {
    name: "a document of the JSON module",
    version: 11,
    type: 7,
    body: bytes(moduleId("ReJSON-RL", 3), 5, string('{"a":[1,2]}'), 0),
    reads: [["JSON.GET k $.a", "[[1,2]]"]],
  },
];

/** A value of a module that Quorate does not have, with a field of each kind. */
export const BLOOM_FILTER = bytes(
  ...[moduleId("MBbloom--", 4), 1, 7, 2, 9, 3, little(0, 4), 4, little(0, 8), 5, string("bits"), 0],
);
export const SEARCH_INDEX = bytes(moduleId("ft_index0", 1), 2, 1, 5, string("index"), 0);
