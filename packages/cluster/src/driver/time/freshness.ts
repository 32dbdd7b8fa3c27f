interface Claim {
  readonly index: number;
  readonly asOfMs: number;
}

/** Tracks the latest moment by which everything then committed has been applied here. */
export class Freshness {
  asOfMs = -Infinity;
  /** The oldest claim is kept, or a node that always lags a little would never meet one. */
  private oldest: Claim | undefined;
  private newest: Claim | undefined;

  get known(): boolean {
    return this.asOfMs > -Infinity;
  }

  /** The log up to `index` holds all that had committed at the monotonic time `asOfMs`. */
  claim(index: number, asOfMs: number): void {
    this.newest = { index, asOfMs };
    this.oldest ??= this.newest;
  }

  advance(appliedIndex: number): void {
    while (this.oldest && this.oldest.index <= appliedIndex) {
      this.asOfMs = Math.max(this.asOfMs, this.oldest.asOfMs);
      this.oldest = this.oldest === this.newest ? undefined : this.newest;
    }
  }

  reset(): void {
    this.asOfMs = -Infinity;
    this.oldest = this.newest = undefined;
  }
}
