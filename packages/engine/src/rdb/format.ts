/** RDB data that is damaged, or of a kind that cannot be read. The message names the cause. */
export class RdbError extends Error {}

/** The RDB version of Redis 7.0, which is what we write unless a value needs a later one. */
export const REDIS_7_0_VERSION = 10;
/** The first version that can hold the expiry of a hash field. */
export const REDIS_7_4_VERSION = 12;
/** Valkey 9 left Redis's numbering, and gave one of its type bytes another meaning. */
export const VALKEY_9_VERSION = 80;

export function isReadableVersion(version: number): boolean {
  return (version >= 1 && version <= REDIS_7_4_VERSION) || version === VALKEY_9_VERSION;
}

/** The byte before a value, which says how it is encoded. */
export const Encoding = {
  string: 0,
  list: 1,
  set: 2,
  zsetWithTextScores: 3,
  hash: 4,
  zset: 5,
  module: 7,
  hashZipmap: 9,
  listZiplist: 10,
  setIntset: 11,
  zsetZiplist: 12,
  hashZiplist: 13,
  listOfZiplists: 14,
  streamV1: 15,
  hashListpack: 16,
  zsetListpack: 17,
  listOfListpacks: 18,
  streamV2: 19,
  setListpack: 20,
  streamV3: 21,
  /** Valkey 9, and with another layout the release candidates of Redis 7.4. */
  hashWithAbsoluteExpiry: 22,
  hashListpackWithExpiryCandidate: 23,
  hashWithExpiry: 24,
  hashListpackWithExpiry: 25,
} as const;

/** The bytes that start something other than a key. */
export const Opcode = {
  slotInfo: 244,
  library: 245,
  moduleState: 247,
  idleTime: 248,
  frequency: 249,
  property: 250,
  databaseSize: 251,
  expiryMs: 252,
  expirySeconds: 253,
  database: 254,
  end: 255,
} as const;

/** The first bytes of the two long forms of a length. */
export const LENGTH_32 = 0x80;
export const LENGTH_64 = 0x81;

/** First bytes that stand where a string's length would, for strings that are not plain. */
export const StringForm = { int8: 0xc0, int16: 0xc1, int32: 0xc2, lzf: 0xc3 } as const;

export function ensure(condition: boolean, problem: string): asserts condition {
  if (!condition) throw new RdbError(problem);
}
