import type { LatencyFigures } from "./monitored-node.js";

const BUCKET_COUNT = 26;

/** Counts durations without allocating. The last bucket takes all that are longer than 16 s. */
export class LatencyHistogram implements LatencyFigures {
  readonly buckets = new Float64Array(BUCKET_COUNT);
  totalMicros = 0;

  record(micros: number, times = 1): void {
    const bucket = micros <= 1 ? 0 : 32 - Math.clz32(Math.ceil(Math.min(micros, 2 ** 31)) - 1);
    this.buckets[Math.min(bucket, BUCKET_COUNT - 1)] += times;
    this.totalMicros += micros * times;
  }

  add(other: LatencyFigures): void {
    for (let at = 0; at < other.buckets.length; at++) {
      this.buckets[Math.min(at, BUCKET_COUNT - 1)] += other.buckets[at];
    }
    this.totalMicros += other.totalMicros;
  }

  reset(): void {
    this.buckets.fill(0);
    this.totalMicros = 0;
  }
}
