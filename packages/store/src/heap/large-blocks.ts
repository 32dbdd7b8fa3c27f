import { discard, MAPPED_BYTES, NO_REGION, Region } from "./region.js";

/** Chunks are drained once this many could be spared, and this share of all of them. */
const LEAST_SPARE_CHUNKS = 2;
const LEAST_SPARE_SHARE = 0.25;

/** One allocation from the system, which blocks of any size share. */
class Chunk {
  readonly memory: ArrayBuffer;
  usedBytes = 0;
  touchedBytes = 0;
  draining = false;
  /** The start and the end of each free stretch, in rising order. */
  private readonly gaps: number[];

  constructor(readonly bytes: number) {
    this.memory = new ArrayBuffer(bytes);
    this.gaps = [0, bytes];
  }

  take(bytes: number): Region | undefined {
    const { gaps } = this;
    // A chunk that was made for one huge block must not be kept alive by a small one.
    if (this.draining || (this.bytes > MAPPED_BYTES && 2 * bytes < this.bytes)) return undefined;
    for (let at = 0; at < gaps.length; at += 2) {
      const start = gaps[at];
      if (gaps[at + 1] - start < bytes) continue;
      gaps[at] += bytes;
      if (gaps[at] === gaps[at + 1]) gaps.splice(at, 2);
      this.usedBytes += bytes;
      this.touchedBytes = Math.max(this.touchedBytes, start + bytes);
      return new Region(this.memory, start, bytes);
    }
    return undefined;
  }

  give({ bytes: { byteOffset: start, length } }: Region): void {
    const { gaps } = this;
    let at = 0;
    while (at < gaps.length && gaps[at] < start) at += 2;
    gaps.splice(at, 0, start, start + length);
    if (gaps[at + 1] === gaps[at + 2]) gaps.splice(at + 1, 2);
    if (at > 0 && gaps[at - 1] === gaps[at]) gaps.splice(at - 1, 2);
    this.usedBytes -= length;
  }
}

/** The blocks that are too large for a slab, each in the first gap that fits. Numbers start at 1. */
export class LargeBlocks {
  readonly regions = [NO_REGION];
  private readonly spareNumbers: number[] = [];
  private readonly chunks = new Map<ArrayBuffer, Chunk>();
  private chunksBeforeDrain = Infinity;

  get reservedBytes(): number {
    return [...this.chunks.values()].reduce((sum, chunk) => sum + chunk.touchedBytes, 0);
  }

  allocate(bytes: number): number {
    const region = this.take(bytes);
    const block = this.spareNumbers.pop() ?? this.regions.length;
    this.regions[block] = region;
    return block;
  }

  free(block: number): void {
    this.chunkOf(block)?.give(this.regions[block]);
    this.regions[block] = NO_REGION;
    this.spareNumbers.push(block);
  }

  isDraining(block: number): boolean {
    return this.chunkOf(block)?.draining ?? false;
  }

  /** Marks the emptiest chunks as draining, if the others have ample room for their blocks. */
  beginDrain(): boolean {
    const chunks = [...this.chunks.values()].filter((chunk) => chunk.bytes === MAPPED_BYTES);
    const spare = chunks.reduce((sum, chunk) => sum + 1 - chunk.usedBytes / MAPPED_BYTES, 0);
    if (spare < Math.max(LEAST_SPARE_CHUNKS, LEAST_SPARE_SHARE * chunks.length)) return false;
    this.chunksBeforeDrain = this.chunks.size;
    chunks.sort((a, b) => a.usedBytes - b.usedBytes);
    for (const chunk of chunks.slice(0, spare / 2)) chunk.draining = true;
    return true;
  }

  /** False if the pass freed no chunk: its blocks may be shared, or fit in no other's gaps. */
  endDrain(): boolean {
    for (const chunk of this.chunks.values()) chunk.draining = false;
    const inUse = [...this.chunks.values()].filter((chunk) => chunk.usedBytes > 0);
    const gained = inUse.length < this.chunksBeforeDrain;
    this.chunksBeforeDrain = Infinity;
    return gained;
  }

  /** Gives an empty chunk back to the system, or with `evenInUse` any. False if there was none. */
  trim(evenInUse = false): boolean {
    for (const chunk of this.chunks.values()) {
      if (chunk.usedBytes > 0 && !evenInUse) continue;
      this.chunks.delete(chunk.memory);
      discard(chunk.memory);
      return true;
    }
    return false;
  }

  private chunkOf(block: number): Chunk | undefined {
    return this.chunks.get(this.regions[block].memory);
  }

  private take(bytes: number): Region {
    for (const chunk of this.chunks.values()) {
      const region = chunk.take(bytes);
      if (region !== undefined) return region;
    }
    // Empty chunks that do not fit would pile up behind a value that keeps growing.
    while (this.trim());
    const chunk = new Chunk(Math.max(bytes, MAPPED_BYTES));
    this.chunks.set(chunk.memory, chunk);
    return this.take(bytes);
  }
}
