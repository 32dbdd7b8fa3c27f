import type { Argument as Arg, Value } from "./values.js";

/** A `bigint` only beyond the safe integers. */
export type Integer = number | bigint;

type Key = string | Uint8Array;
type Some<T> = [T, ...T[]];
type Flag = 0 | 1;
type Side = "LEFT" | "RIGHT";
type Condition = "NX" | "XX" | "GT" | "LT";
type Scored<T> = [member: T, score: number];
type Members<T> = T[] | Scored<T>[];
type Page<T> = [cursor: T, items: T[]];
type StreamEntry<T> = [id: T, fields: T[]];
type Streams<T> = Record<string, StreamEntry<T>[]> | null;
type Fields = [keyword: "FIELDS", count: number, ...fields: Some<Arg>];
type FieldExpiry = Fields | [condition: Condition, ...fields: Fields];

/**
 * The data commands as functions, with `T` for the strings that they return. Arguments are in
 * Redis's order, and results are its RESP3 replies. A test checks this against the command table.
 */
export interface DataCommands<T> {
  // Keys
  copy(source: Key, destination: Key, ...options: Arg[]): Flag;
  dbsize(): number;
  del(key: Key, ...keys: Key[]): number;
  dump(key: Key): T | null;
  exists(key: Key, ...keys: Key[]): number;
  expire(key: Key, seconds: Integer, condition?: Condition): Flag;
  expireat(key: Key, unixSeconds: Integer, condition?: Condition): Flag;
  expiretime(key: Key): number;
  flushall(mode?: "SYNC" | "ASYNC"): "OK";
  flushdb(mode?: "SYNC" | "ASYNC"): "OK";
  keys(pattern: Key): T[];
  move(key: Key, database: number): Flag;
  object(subcommand: string, ...args: Arg[]): Value<T>;
  persist(key: Key): Flag;
  pexpire(key: Key, ms: Integer, condition?: Condition): Flag;
  pexpireat(key: Key, unixMs: Integer, condition?: Condition): Flag;
  pexpiretime(key: Key): number;
  pttl(key: Key): number;
  publish(channel: Key, message: Arg): number;
  randomkey(): T | null;
  rename(key: Key, newKey: Key): "OK";
  renamenx(key: Key, newKey: Key): Flag;
  restore(key: Key, ttlMs: Integer, payload: Uint8Array, ...options: Arg[]): "OK";
  scan(cursor: Arg, ...options: Arg[]): Page<T>;
  sort(key: Key, ...options: Arg[]): (T | null)[] | number;
  sort_ro(key: Key, ...options: Arg[]): (T | null)[];
  touch(key: Key, ...keys: Key[]): number;
  ttl(key: Key): number;
  type(key: Key): string;
  unlink(key: Key, ...keys: Key[]): number;

  // Strings
  append(key: Key, value: Arg): number;
  decr(key: Key): Integer;
  decrby(key: Key, decrement: Integer): Integer;
  get(key: Key): T | null;
  getdel(key: Key): T | null;
  getex(key: Key, ...options: Arg[]): T | null;
  getrange(key: Key, start: number, end: number): T;
  getset(key: Key, value: Arg): T | null;
  incr(key: Key): Integer;
  incrby(key: Key, increment: Integer): Integer;
  incrbyfloat(key: Key, increment: Arg): T;
  lcs(first: Key, second: Key, ...options: Arg[]): Value<T>;
  mget(key: Key, ...keys: Key[]): (T | null)[];
  mset(key: Key, value: Arg, ...more: Arg[]): "OK";
  msetnx(key: Key, value: Arg, ...more: Arg[]): Flag;
  psetex(key: Key, ms: Integer, value: Arg): "OK";
  set(key: Key, value: Arg, ...options: Arg[]): "OK" | T | null;
  setex(key: Key, seconds: Integer, value: Arg): "OK";
  setnx(key: Key, value: Arg): Flag;
  setrange(key: Key, offset: number, value: Arg): number;
  strlen(key: Key): number;
  substr(key: Key, start: number, end: number): T;

  // Bitmaps and HyperLogLogs
  bitcount(key: Key, ...range: Arg[]): number;
  bitfield(key: Key, ...operations: Arg[]): (Integer | null)[];
  bitfield_ro(key: Key, ...operations: Arg[]): Integer[];
  bitop(
    operation: "AND" | "OR" | "XOR" | "NOT",
    destination: Key,
    key: Key,
    ...keys: Key[]
  ): number;
  bitpos(key: Key, bit: Flag, ...range: Arg[]): number;
  getbit(key: Key, offset: number): Flag;
  setbit(key: Key, offset: number, bit: Flag): Flag;
  pfadd(key: Key, ...elements: Arg[]): Flag;
  pfcount(key: Key, ...keys: Key[]): number;
  pfmerge(destination: Key, ...sources: Key[]): "OK";

  // Hashes
  hdel(key: Key, field: Arg, ...fields: Arg[]): number;
  hexists(key: Key, field: Arg): Flag;
  hexpire(key: Key, seconds: Integer, ...fields: FieldExpiry): number[];
  hexpireat(key: Key, unixSeconds: Integer, ...fields: FieldExpiry): number[];
  hexpiretime(key: Key, ...fields: Fields): number[];
  hget(key: Key, field: Arg): T | null;
  hgetall(key: Key): Record<string, T>;
  hincrby(key: Key, field: Arg, increment: Integer): Integer;
  hincrbyfloat(key: Key, field: Arg, increment: Arg): T;
  hkeys(key: Key): T[];
  hlen(key: Key): number;
  hmget(key: Key, field: Arg, ...fields: Arg[]): (T | null)[];
  hmset(key: Key, field: Arg, value: Arg, ...more: Arg[]): "OK";
  hpersist(key: Key, ...fields: Fields): number[];
  hpexpire(key: Key, ms: Integer, ...fields: FieldExpiry): number[];
  hpexpireat(key: Key, unixMs: Integer, ...fields: FieldExpiry): number[];
  hpexpiretime(key: Key, ...fields: Fields): number[];
  hpttl(key: Key, ...fields: Fields): number[];
  hrandfield(key: Key, ...options: Arg[]): T | T[] | [field: T, value: T][] | null;
  hscan(key: Key, cursor: Arg, ...options: Arg[]): Page<T>;
  hset(key: Key, field: Arg, value: Arg, ...more: Arg[]): number;
  hsetnx(key: Key, field: Arg, value: Arg): Flag;
  hstrlen(key: Key, field: Arg): number;
  httl(key: Key, ...fields: Fields): number[];
  hvals(key: Key): T[];

  // Lists
  blmove(source: Key, destination: Key, from: Side, to: Side, timeoutSeconds: number): T | null;
  blmpop(
    timeoutSeconds: number,
    count: number,
    key: Key,
    next: Arg,
    ...more: Arg[]
  ): [T, T[]] | null;
  blpop(key: Key, ...moreKeysThenTimeout: Some<Arg>): [key: T, element: T] | null;
  brpop(key: Key, ...moreKeysThenTimeout: Some<Arg>): [key: T, element: T] | null;
  brpoplpush(source: Key, destination: Key, timeoutSeconds: number): T | null;
  lindex(key: Key, index: number): T | null;
  linsert(key: Key, where: "BEFORE" | "AFTER", pivot: Arg, element: Arg): number;
  llen(key: Key): number;
  lmove(source: Key, destination: Key, from: Side, to: Side): T | null;
  lmpop(count: number, key: Key, next: Arg, ...more: Arg[]): [key: T, elements: T[]] | null;
  lpop(key: Key, count?: number): T | T[] | null;
  lpos(key: Key, element: Arg, ...options: Arg[]): number | number[] | null;
  lpush(key: Key, element: Arg, ...elements: Arg[]): number;
  lpushx(key: Key, element: Arg, ...elements: Arg[]): number;
  lrange(key: Key, start: number, stop: number): T[];
  lrem(key: Key, count: number, element: Arg): number;
  lset(key: Key, index: number, element: Arg): "OK";
  ltrim(key: Key, start: number, stop: number): "OK";
  rpop(key: Key, count?: number): T | T[] | null;
  rpoplpush(source: Key, destination: Key): T | null;
  rpush(key: Key, element: Arg, ...elements: Arg[]): number;
  rpushx(key: Key, element: Arg, ...elements: Arg[]): number;

  // Sets
  sadd(key: Key, member: Arg, ...members: Arg[]): number;
  scard(key: Key): number;
  sdiff(key: Key, ...keys: Key[]): T[];
  sdiffstore(destination: Key, key: Key, ...keys: Key[]): number;
  sinter(key: Key, ...keys: Key[]): T[];
  sintercard(count: number, key: Key, ...more: Arg[]): number;
  sinterstore(destination: Key, key: Key, ...keys: Key[]): number;
  sismember(key: Key, member: Arg): Flag;
  smembers(key: Key): T[];
  smismember(key: Key, member: Arg, ...members: Arg[]): Flag[];
  smove(source: Key, destination: Key, member: Arg): Flag;
  spop(key: Key, count?: number): T | T[] | null;
  srandmember(key: Key, count?: number): T | T[] | null;
  srem(key: Key, member: Arg, ...members: Arg[]): number;
  sscan(key: Key, cursor: Arg, ...options: Arg[]): Page<T>;
  sunion(key: Key, ...keys: Key[]): T[];
  sunionstore(destination: Key, key: Key, ...keys: Key[]): number;

  // Sorted sets
  bzmpop(
    timeoutSeconds: number,
    count: number,
    key: Key,
    next: Arg,
    ...more: Arg[]
  ): [T, Scored<T>[]] | null;
  bzpopmax(key: Key, ...moreKeysThenTimeout: Some<Arg>): [key: T, member: T, score: number] | null;
  bzpopmin(key: Key, ...moreKeysThenTimeout: Some<Arg>): [key: T, member: T, score: number] | null;
  zadd(key: Key, scoreOrOption: Arg, next: Arg, ...more: Arg[]): number | null;
  zcard(key: Key): number;
  zcount(key: Key, min: Arg, max: Arg): number;
  zdiff(count: number, key: Key, ...more: Arg[]): Members<T>;
  zdiffstore(destination: Key, count: number, key: Key, ...keys: Key[]): number;
  zincrby(key: Key, increment: number, member: Arg): number;
  zinter(count: number, key: Key, ...more: Arg[]): Members<T>;
  zintercard(count: number, key: Key, ...more: Arg[]): number;
  zinterstore(destination: Key, count: number, key: Key, ...more: Arg[]): number;
  zlexcount(key: Key, min: Arg, max: Arg): number;
  zmpop(count: number, key: Key, next: Arg, ...more: Arg[]): [key: T, Scored<T>[]] | null;
  zmscore(key: Key, member: Arg, ...members: Arg[]): (number | null)[];
  zpopmax(key: Key, count?: number): Scored<T> | Scored<T>[];
  zpopmin(key: Key, count?: number): Scored<T> | Scored<T>[];
  zrandmember(key: Key, ...options: Arg[]): T | Members<T> | null;
  zrange(key: Key, start: Arg, stop: Arg, ...options: Arg[]): Members<T>;
  zrangebylex(key: Key, min: Arg, max: Arg, ...options: Arg[]): T[];
  zrangebyscore(key: Key, min: Arg, max: Arg, ...options: Arg[]): Members<T>;
  zrangestore(destination: Key, source: Key, start: Arg, stop: Arg, ...options: Arg[]): number;
  zrank(key: Key, member: Arg): number | null;
  zrem(key: Key, member: Arg, ...members: Arg[]): number;
  zremrangebylex(key: Key, min: Arg, max: Arg): number;
  zremrangebyrank(key: Key, start: number, stop: number): number;
  zremrangebyscore(key: Key, min: Arg, max: Arg): number;
  zrevrange(key: Key, start: number, stop: number, withScores?: "WITHSCORES"): Members<T>;
  zrevrangebylex(key: Key, max: Arg, min: Arg, ...options: Arg[]): T[];
  zrevrangebyscore(key: Key, max: Arg, min: Arg, ...options: Arg[]): Members<T>;
  zrevrank(key: Key, member: Arg): number | null;
  zscan(key: Key, cursor: Arg, ...options: Arg[]): Page<T>;
  zscore(key: Key, member: Arg): number | null;
  zunion(count: number, key: Key, ...more: Arg[]): Members<T>;
  zunionstore(destination: Key, count: number, key: Key, ...more: Arg[]): number;

  // Geo
  geoadd(key: Key, longitude: Arg, latitude: Arg, member: Arg, ...more: Arg[]): number;
  geodist(key: Key, from: Arg, to: Arg, unit?: "M" | "KM" | "FT" | "MI"): T | null;
  geohash(key: Key, ...members: Arg[]): (T | null)[];
  geopos(key: Key, ...members: Arg[]): ([longitude: number, latitude: number] | null)[];
  georadius(
    key: Key,
    longitude: number,
    latitude: number,
    radius: number,
    unit: string,
    ...options: Arg[]
  ): Value<T>;
  georadius_ro(
    key: Key,
    longitude: number,
    latitude: number,
    radius: number,
    unit: string,
    ...options: Arg[]
  ): Value<T>[];
  georadiusbymember(
    key: Key,
    member: Arg,
    radius: number,
    unit: string,
    ...options: Arg[]
  ): Value<T>;
  georadiusbymember_ro(
    key: Key,
    member: Arg,
    radius: number,
    unit: string,
    ...options: Arg[]
  ): Value<T>[];
  geosearch(key: Key, ...search: [Arg, Arg, Arg, Arg, Arg, ...Arg[]]): Value<T>[];
  geosearchstore(
    destination: Key,
    source: Key,
    ...search: [Arg, Arg, Arg, Arg, Arg, ...Arg[]]
  ): number;

  // Streams
  xack(key: Key, group: Arg, id: Arg, ...ids: Arg[]): number;
  xadd(key: Key, idOrOption: Arg, next: Arg, ...more: Some<Arg>): T | null;
  xautoclaim(
    key: Key,
    group: Arg,
    consumer: Arg,
    minIdleMs: number,
    start: Arg,
    ...options: Arg[]
  ): Value<T>[];
  xclaim(
    key: Key,
    group: Arg,
    consumer: Arg,
    minIdleMs: number,
    id: Arg,
    ...more: Arg[]
  ): Value<T>[];
  xdel(key: Key, id: Arg, ...ids: Arg[]): number;
  xgroup(subcommand: string, ...args: Arg[]): Value<T>;
  xinfo(subcommand: string, ...args: Arg[]): Value<T>;
  xlen(key: Key): number;
  xpending(key: Key, group: Arg, ...range: Arg[]): Value<T>[];
  xrange(key: Key, start: Arg, end: Arg, ...options: Arg[]): StreamEntry<T>[];
  xread(...args: [Arg, Arg, Arg, ...Arg[]]): Streams<T>;
  xreadgroup(
    keyword: "GROUP",
    group: Arg,
    consumer: Arg,
    ...args: [Arg, Arg, Arg, ...Arg[]]
  ): Streams<T>;
  xrevrange(key: Key, end: Arg, start: Arg, ...options: Arg[]): StreamEntry<T>[];
  xsetid(key: Key, id: Arg, ...options: Arg[]): "OK";
  xtrim(key: Key, strategy: "MAXLEN" | "MINID", threshold: Arg, ...more: Arg[]): number;
}
