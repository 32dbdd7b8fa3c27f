import { type CollectionShape, Keyspace, type Slice } from "#store";

export const PAIRS: CollectionShape = { type: "hash", headerBytes: 2, sequences: 2 };

export function bytes(text: string): Slice {
  const buffer = Buffer.from(`..${text}.`, "latin1");
  return { buffer, start: 2, end: buffer.length - 1 };
}

export function text(slice: Slice): string;
export function text(slice: Slice | undefined): string | undefined;
export function text(slice: Slice | undefined): string | undefined {
  return slice?.buffer.toString("latin1", slice.start, slice.end);
}

export function seededKeyspace(): Keyspace {
  const keyspace = new Keyspace();
  keyspace.seed(0xc0ffee42);
  keyspace.nowMs = 1_800_000_000_000;
  return keyspace;
}

/** Gives whole numbers below its argument. */
export function randomBelow(seed: number): (limit: number) => number {
  let state = seed;
  return (limit) => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return Math.floor((((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32) * limit);
  };
}

export function settle(keyspace: Keyspace): void {
  while (keyspace.step());
}

export function chunksOf(keyspace: Keyspace): Uint8Array[] {
  const source = keyspace.snapshot();
  const chunks: Uint8Array[] = [];
  for (let chunk = source.next(); chunk; chunk = source.next()) {
    if (chunk.length > 0) chunks.push(chunk);
  }
  source.close();
  return chunks;
}

export function restored(chunks: readonly Uint8Array[], into = new Keyspace()): Keyspace {
  const sink = into.restore();
  for (const chunk of chunks) sink.write(chunk);
  sink.finish();
  return into;
}

export function keysOf(keyspace: Keyspace, database = 0): string[] {
  const keys: string[] = [];
  keyspace.databases[database].scan(0, Infinity, (key) => keys.push(text(key)));
  return keys;
}
