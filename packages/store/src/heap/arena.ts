import { MAPPED_BYTES, Region } from "./region.js";

export const SLABS_PER_ARENA = 32;

export const FULL_SLAB_SHIFT = Math.log2(MAPPED_BYTES / SLABS_PER_ARENA) | 0;

const NONE = -1;

/** A part of an arena, cut into slots of one size. */
export class Slab {
  sizeClass = 0;
  slotBytes = 0;
  slotCount = 0;
  usedSlots = 0;
  /** Its place in the heap's list of slabs with room, or -1. */
  listedAt = NONE;
  /** Compaction is moving its blocks out, so it takes no new ones. */
  draining = false;
  /** Free slots form a chain through their first words. */
  private firstFree = NONE;
  /** Slots from here on were never handed out, so their memory may not even be resident. */
  private firstUntouched = 0;

  constructor(
    readonly arena: Arena,
    private readonly offset: number,
  ) {}

  format(sizeClass: number, slotBytes: number): void {
    this.sizeClass = sizeClass;
    this.slotBytes = slotBytes;
    this.slotCount = Math.floor(this.arena.slabBytes / slotBytes);
    this.draining = false;
    this.firstFree = NONE;
    this.firstUntouched = this.offset;
  }

  /** Returns the offset in the arena of a slot that was free. */
  take(): number {
    this.usedSlots++;
    let offset = this.firstFree;
    if (offset === NONE) {
      offset = this.firstUntouched;
      this.firstUntouched += this.slotBytes;
    } else {
      this.firstFree = this.arena.region.words[offset >> 2];
    }
    return offset;
  }

  give(offset: number): void {
    this.usedSlots--;
    this.arena.region.words[offset >> 2] = this.firstFree;
    this.firstFree = offset;
  }
}

/** A region that is divided into slabs. */
export class Arena {
  readonly region: Region;
  readonly slabBytes: number;
  readonly slabs: Slab[] = [];
  /** Compaction is emptying it, so it gives out no slab. */
  draining = false;
  private readonly spare: Slab[] = [];

  constructor(
    readonly id: number,
    readonly slabShift: number,
  ) {
    this.slabBytes = 1 << slabShift;
    this.region = new Region(new ArrayBuffer(SLABS_PER_ARENA * this.slabBytes));
  }

  get spareSlabs(): number {
    return SLABS_PER_ARENA - this.slabs.length + this.spare.length;
  }

  takeSlab(): Slab {
    const used = this.spare.pop();
    if (used !== undefined) return used;
    const fresh = new Slab(this, this.slabs.length * this.slabBytes);
    this.slabs.push(fresh);
    return fresh;
  }

  giveSlab(slab: Slab): void {
    slab.slotCount = 0;
    this.spare.push(slab);
  }
}
