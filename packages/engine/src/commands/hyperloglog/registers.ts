import type { Slice } from "#resp";
import { murmurHash64 } from "./murmur.js";

const INDEX_BITS = 14;
export const REGISTER_COUNT = 2 ** INDEX_BITS;

/** The rest of the hash. A register holds the position of its lowest one, counted from 1. */
const RANK_BITS = 64 - INDEX_BITS;
const ALPHA = 0.5 / Math.LN2;

/** The register that an element falls in, and the value that it offers. */
export function observationOf(element: Slice): { index: number; rank: number } {
  const { high, low } = murmurHash64(element);
  const zeros =
    low >>> INDEX_BITS !== 0
      ? trailingZeros(low >>> INDEX_BITS)
      : 32 - INDEX_BITS + trailingZeros(high);
  return { index: low & (REGISTER_COUNT - 1), rank: zeros + 1 };
}

function trailingZeros(word: number): number {
  return word === 0 ? 32 : 31 - Math.clz32(word & -word);
}

/**
 * Otmar Ertl's improved estimator ("New cardinality estimation algorithms for HyperLogLog
 * sketches"). It needs only how many registers hold each value, and corrects for the empty ones
 * and the full ones with two series. It uses no operation whose rounding the language leaves open.
 */
export function estimateCardinality(registers: Uint8Array): number {
  const histogram = new Uint32Array(64);
  for (let index = 0; index < REGISTER_COUNT; index++) histogram[registers[index]]++;
  let sum = REGISTER_COUNT * tau(1 - histogram[RANK_BITS + 1] / REGISTER_COUNT);
  for (let rank = RANK_BITS; rank >= 1; rank--) sum = (sum + histogram[rank]) / 2;
  sum += REGISTER_COUNT * sigma(histogram[0] / REGISTER_COUNT);
  return Math.round((ALPHA * REGISTER_COUNT * REGISTER_COUNT) / sum);
}

function sigma(emptyShare: number): number {
  if (emptyShare === 1) return Infinity;
  for (let sum = emptyShare, power = emptyShare, weight = 1; ; weight *= 2) {
    power *= power;
    if (sum + power * weight === sum) return sum;
    sum += power * weight;
  }
}

function tau(unfilledShare: number): number {
  if (unfilledShare === 0 || unfilledShare === 1) return 0;
  for (let sum = 1 - unfilledShare, root = unfilledShare, weight = 0.5; ; weight /= 2) {
    root = Math.sqrt(root);
    const next = sum - (1 - root) * (1 - root) * weight;
    if (next === sum) return sum / 3;
    sum = next;
  }
}
