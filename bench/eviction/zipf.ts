import { keyOf } from "../loads.js";

const KEYS = 200_000;
const EXPONENT = 0.99;

/** With scans, each 80,000 Zipf requests are followed by 20,000 for keys that never come again. */
const CYCLE = 100_000;
const ZIPF_PER_CYCLE = 80_000;

/** Gives the same keys in the same order each time. */
export function zipfKeys(withScans: boolean): () => string {
  const cumulative = new Float64Array(KEYS);
  for (let rank = 0, sum = 0; rank < KEYS; rank++)
    cumulative[rank] = sum += (rank + 1) ** -EXPONENT;
  let state = 0x2545f491;
  let served = 0;
  return () => {
    if (served++ % CYCLE >= ZIPF_PER_CYCLE && withScans) return keyOf(KEYS + served);
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    const draw = ((state >>> 0) / 2 ** 32) * cumulative[KEYS - 1];
    let low = 0;
    for (let high = KEYS - 1; low < high;) {
      const middle = (low + high) >> 1;
      if (cumulative[middle] < draw) low = middle + 1;
      else high = middle;
    }
    return keyOf(low);
  };
}
