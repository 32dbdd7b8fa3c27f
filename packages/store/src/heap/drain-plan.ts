/** Decides which slabs compaction should empty. */

import { type Arena, FULL_SLAB_SHIFT, type Slab, SLABS_PER_ARENA } from "./arena.js";
import type { Heap } from "./heap.js";

/** A pass reads every key, so it has to win this many slabs and this share of all slabs. */
const LEAST_GAIN_SLABS = 4;
const LEAST_GAIN_SHARE = 0.05;

/** Spare slabs that are left when arenas are given up, so that growth does not undo the work. */
const KEPT_SPARE_SLABS = 4;

/**
 * Marks slabs as draining, if that is worth a pass. First the sparsest slabs of each size class
 * are poured into the others. Once that has little to give, the emptiest arenas are poured into
 * the slabs that came free, since only a whole arena can go back to the system.
 */
export function beginDrain(heap: Heap): boolean {
  const arenas = fullSizeArenas(heap);
  const inUse = slabsInUse(arenas);
  const leastGain = Math.max(LEAST_GAIN_SLABS, LEAST_GAIN_SHARE * inUse.length);
  let slabs = surplusSlabs(inUse);
  if (slabs.length < leastGain) {
    const surplus = surplusArenas(arenas);
    if (surplus.length * SLABS_PER_ARENA < leastGain) return heap.large.beginDrain();
    for (const arena of surplus) arena.draining = true;
    slabs = surplus.flatMap((arena) => arena.slabs);
  }
  for (const slab of slabs) heap.setDraining(slab, true);
  return true;
}

/** Puts back into service whatever the pass could not empty. False if there was any. */
export function endDrain(heap: Heap): boolean {
  const arenas = fullSizeArenas(heap);
  for (const arena of arenas) arena.draining = false;
  const left = slabsInUse(arenas).filter((slab) => slab.draining);
  for (const slab of left) heap.setDraining(slab, false);
  return heap.large.endDrain() && left.length === 0;
}

function slabsInUse(arenas: readonly Arena[]): Slab[] {
  return arenas.flatMap((arena) => arena.slabs).filter((slab) => slab.slotCount > 0);
}

function fullSizeArenas(heap: Heap): Arena[] {
  return heap.arenas.filter((arena): arena is Arena => arena?.slabShift === FULL_SLAB_SHIFT);
}

function surplusSlabs(slabs: readonly Slab[]): Slab[] {
  const freeSlots = new Map<number, number>();
  for (const { sizeClass, slotCount, usedSlots } of slabs) {
    freeSlots.set(sizeClass, (freeSlots.get(sizeClass) ?? 0) + slotCount - usedSlots);
  }
  const partial = slabs.filter((slab) => slab.usedSlots < slab.slotCount);
  partial.sort((a, b) => a.usedSlots - b.usedSlots);
  return partial.filter(({ sizeClass, slotCount }) => {
    const left = (freeSlots.get(sizeClass) ?? 0) - slotCount;
    freeSlots.set(sizeClass, left);
    return left >= 0;
  });
}

function surplusArenas(arenas: readonly Arena[]): Arena[] {
  const spare = arenas.reduce((sum, arena) => sum + arena.spareSlabs, 0);
  const count = Math.max(Math.floor((spare - KEPT_SPARE_SLABS) / SLABS_PER_ARENA), 0);
  return arenas.toSorted((a, b) => b.spareSlabs - a.spareSlabs).slice(0, count);
}
