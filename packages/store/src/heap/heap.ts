import { NO_BYTES, type Slice } from "../bytes.js";
import { Arena, FULL_SLAB_SHIFT, type Slab, SLABS_PER_ARENA } from "./arena.js";
import { LargeBlocks } from "./large-blocks.js";
import { discard, NO_REGION, type Region } from "./region.js";
import { blockBytesFor, LARGEST_SLOT_BYTES, sizeClassOf } from "./size-classes.js";

const OFFSET_BITS = 22;
const OFFSET_MASK = (1 << OFFSET_BITS) - 1;
const ARENA_LIMIT = 1024;
const NEARLY_FULL_ARENAS = 960;

/** The first two arenas are small, so that a small keyspace is cheap. No arena has id 0. */
const STARTER_SLAB_SHIFTS = [0, 11, 16];
const FEWEST_SLOTS_PER_SLAB = 4;

/** Where a block starts in its region. Blocks are aligned to 8 bytes. */
export function offsetOf(address: number): number {
  return address >>> OFFSET_BITS === 0 ? 0 : (address & OFFSET_MASK) << 3;
}

/**
 * A slab allocator over memory that the collector never looks into.
 *
 * A block is named by a 32-bit address: ten bits of arena id, then its offset in eighths. That
 * reaches 32 GiB. Arena id 0 marks a large block, which lies outside the arenas and does not count
 * toward that; the other bits are then its number. Address 0 is no block.
 */
export class Heap {
  /** The size of all blocks in use. */
  usedBytes = 0;
  /** The size of all blocks ever freed, which tells compaction when to look again. */
  freedBytes = 0;
  readonly arenas: (Arena | undefined)[] = [undefined];
  readonly large = new LargeBlocks();

  private readonly arenaRegions = [NO_REGION];
  private arenaCount = 0;
  private readonly slabsWithRoom: (Slab[] | undefined)[] = [];
  private readonly ownBuffers = new WeakSet<Buffer>();
  private lastForeignBuffer = NO_BYTES.buffer;

  /** What the heap has taken from the system and touched. */
  get reservedBytes(): number {
    let bytes = this.large.reservedBytes;
    for (const arena of this.arenas) if (arena) bytes += arena.slabs.length * arena.slabBytes;
    return bytes;
  }

  get nearlyFull(): boolean {
    return this.arenaCount >= NEARLY_FULL_ARENAS;
  }

  regionOf(address: number): Region {
    const id = address >>> OFFSET_BITS;
    return id === 0 ? this.large.regions[address] : this.arenaRegions[id];
  }

  capacityOf(address: number): number {
    return this.slabOf(address)?.slotBytes ?? this.large.regions[address].bytes.length;
  }

  isDraining(address: number): boolean {
    return this.slabOf(address)?.draining ?? this.large.isDraining(address);
  }

  /** The block's contents are arbitrary. */
  allocate(bytes: number): number {
    if (bytes > LARGEST_SLOT_BYTES) return this.allocateLarge(blockBytesFor(bytes));
    const sizeClass = sizeClassOf(bytes);
    const slabs = (this.slabsWithRoom[sizeClass] ??= []);
    if (slabs.length === 0) this.list(this.newSlab(sizeClass, blockBytesFor(bytes)));
    const slab = slabs[slabs.length - 1];
    const offset = slab.take();
    if (slab.usedSlots === slab.slotCount) this.unlist(slab);
    this.usedBytes += slab.slotBytes;
    return (slab.arena.id << OFFSET_BITS) | (offset >> 3);
  }

  free(address: number): void {
    const slab = this.slabOf(address);
    if (slab === undefined) return this.freeLarge(address);
    slab.give(offsetOf(address));
    this.usedBytes -= slab.slotBytes;
    this.freedBytes += slab.slotBytes;
    if (slab.listedAt < 0 && !slab.draining) this.list(slab);
    if (slab.usedSlots > 0) return;
    // A class keeps its last slab, or a block that comes and goes would take a slab each time.
    if (slab.draining || this.slabsWithRoom[slab.sizeClass]?.length !== 1) this.retire(slab);
  }

  /** Copies a block to a new one of the same size. */
  duplicate(address: number): number {
    const bytes = this.capacityOf(address);
    const copy = this.allocate(bytes);
    const from = offsetOf(address) >> 2;
    const to = offsetOf(copy) >> 2;
    const source = this.regionOf(address).words;
    const target = this.regionOf(copy).words;
    if (bytes > 256) target.set(source.subarray(from, from + (bytes >> 2)), to);
    else for (let i = 0; i < bytes >> 2; i++) target[to + i] = source[from + i];
    return copy;
  }

  /** Moves a block out of its slab if that is draining, and returns where it is now. */
  relocate(address: number): number {
    if (!this.isDraining(address)) return address;
    const moved = this.duplicate(address);
    this.free(address);
    return moved;
  }

  /** The slice itself, or a copy if it points into this heap, where a write could move it. */
  stable(slice: Slice): Slice {
    const { buffer, start, end } = slice;
    if (buffer === this.lastForeignBuffer || start === end) return slice;
    if (this.ownBuffers.has(buffer)) {
      return { buffer: Buffer.from(buffer.subarray(start, end)), start: 0, end: end - start };
    }
    this.lastForeignBuffer = buffer;
    return slice;
  }

  setDraining(slab: Slab, draining: boolean): void {
    if (slab.slotCount === 0 || slab.draining === draining) return;
    slab.draining = draining;
    if (slab.usedSlots === 0) this.retire(slab);
    else if (draining) this.unlist(slab);
    else if (slab.usedSlots < slab.slotCount) this.list(slab);
  }

  /** Gives one piece of unused memory back to the system. False if there was none. */
  trim(): boolean {
    this.lastForeignBuffer = NO_BYTES.buffer;
    const empty = this.arenas.find(
      (arena) => arena?.slabShift === FULL_SLAB_SHIFT && arena.spareSlabs === SLABS_PER_ARENA,
    );
    if (empty === undefined) return this.large.trim();
    this.arenas[empty.id] = undefined;
    this.arenaRegions[empty.id] = NO_REGION;
    this.arenaCount--;
    discard(empty.region.memory);
    return true;
  }

  /** Ends the heap's life, an arena or a chunk at each call. False once none is left. */
  dismantle(): boolean {
    const region = this.arenaRegions.pop();
    if (region === undefined) return this.large.trim(true);
    if (region !== NO_REGION) discard(region.memory);
    return true;
  }

  private slabOf(address: number): Slab | undefined {
    const arena = this.arenas[address >>> OFFSET_BITS];
    return arena?.slabs[((address & OFFSET_MASK) << 3) >> arena.slabShift];
  }

  private newSlab(sizeClass: number, slotBytes: number): Slab {
    for (let id = 1; id < ARENA_LIMIT; id++) {
      const slabShift = STARTER_SLAB_SHIFTS.at(id) ?? FULL_SLAB_SHIFT;
      if (1 << slabShift < FEWEST_SLOTS_PER_SLAB * slotBytes) continue;
      const arena = this.arenas[id] ?? this.newArena(id, slabShift);
      if (arena.draining || arena.spareSlabs === 0) continue;
      const slab = arena.takeSlab();
      slab.format(sizeClass, slotBytes);
      return slab;
    }
    throw new RangeError("the keyspace has filled its 32 GiB of slabs: set maxmemory below that");
  }

  private newArena(id: number, slabShift: number): Arena {
    const arena = new Arena(id, slabShift);
    while (this.arenaRegions.length < id) this.arenaRegions.push(NO_REGION);
    this.arenas[id] = arena;
    this.arenaCount++;
    this.arenaRegions[id] = arena.region;
    this.ownBuffers.add(arena.region.bytes);
    return arena;
  }

  private list(slab: Slab): void {
    slab.listedAt = (this.slabsWithRoom[slab.sizeClass] ??= []).push(slab) - 1;
  }

  private unlist(slab: Slab): void {
    const slabs = this.slabsWithRoom[slab.sizeClass];
    if (slabs === undefined || slab.listedAt < 0) return;
    const last = slabs[slabs.length - 1];
    slabs[slab.listedAt] = last;
    last.listedAt = slab.listedAt;
    slabs.pop();
    slab.listedAt = -1;
  }

  private retire(slab: Slab): void {
    this.unlist(slab);
    slab.arena.giveSlab(slab);
  }

  private allocateLarge(bytes: number): number {
    const address = this.large.allocate(bytes);
    this.ownBuffers.add(this.regionOf(address).bytes);
    this.usedBytes += bytes;
    return address;
  }

  private freeLarge(address: number): void {
    const { length } = this.regionOf(address).bytes;
    this.usedBytes -= length;
    this.freedBytes += length;
    this.large.free(address);
  }
}
