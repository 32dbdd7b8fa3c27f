import type { Client } from "../../test/support/index.js";

const ZIPF_EXPONENT = 0.99;
const BATCH_KEYS = 100;

export interface Workload {
  /** The keys that the Zipf distribution is over. */
  readonly keys: number;
  readonly valueBytes: number;
  readonly requests: number;
  /** After every four times this many Zipf requests comes a scan of this many new keys. */
  readonly scanKeys: number;
}

/** The same keys in the same order at every call. */
export function requestStream({ keys, scanKeys }: Workload): () => string {
  const cumulative = new Float64Array(keys);
  for (let rank = 0, sum = 0; rank < keys; rank++) {
    cumulative[rank] = sum += (rank + 1) ** -ZIPF_EXPONENT;
  }
  let state = 0x2545f491;
  let served = 0;
  return () => {
    if (served++ % (5 * scanKeys) >= 4 * scanKeys) return keyName("once", served);
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    const draw = ((state >>> 0) / 2 ** 32) * cumulative[keys - 1];
    let low = 0;
    for (let high = keys - 1; low < high;) {
      const middle = (low + high) >> 1;
      if (cumulative[middle] < draw) low = middle + 1;
      else high = middle;
    }
    return keyName("zipf", low);
  };
}

/** Reads keys and writes those that miss, as an application does. The first half warms up. */
export async function missRatio(client: Client, workload: Workload): Promise<number> {
  const nextKey = requestStream(workload);
  const value = "v".repeat(workload.valueBytes);
  let misses = 0;
  for (let served = 0; served < workload.requests; served += BATCH_KEYS) {
    const keys = Array.from({ length: BATCH_KEYS }, nextKey);
    const values = await client.call("MGET", ...keys);
    const missing = keys.filter((_, i) => Array.isArray(values) && values[i] === null);
    if (2 * served >= workload.requests) misses += missing.length;
    if (missing.length > 0) await client.call("MSET", ...missing.flatMap((key) => [key, value]));
  }
  return misses / (workload.requests / 2);
}

function keyName(kind: string, number: number): string {
  return `${kind}:${String(number).padStart(11, "0")}`;
}
