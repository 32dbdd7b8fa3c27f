const BLOCK_WORDS = 16;
const ROWS = 4;
const MOST_COUNT = 15;

/** All counts are halved once in this many uses for each word, and so for each cached key. */
const USES_PER_HALVING = 24;

/**
 * Estimates how often each hash was used lately, whether or not its key is still cached.
 *
 * It is a count-min sketch of 4-bit counters. A hash's four counters share a cache line, and only
 * the lowest of them are raised, which keeps collisions from inflating the others. A hand goes
 * round and halves the counters a word at a time, so old uses fade with no pause.
 */
export class FrequencySketch {
  private words = new Int32Array(BLOCK_WORDS);
  private usesUntilHalving = USES_PER_HALVING;
  private hand = 0;

  get bytes(): number {
    return this.words.byteLength;
  }

  /** Keeps to about eight counters for each cached key. */
  fit(keyCount: number): void {
    const old = this.words;
    if (keyCount > 1.5 * old.length) {
      // A hash's block is given by its low bits, so in either half it finds its old counts.
      this.words = new Int32Array(2 * old.length);
      this.words.set(old);
      this.words.set(old, old.length);
    } else if (old.length > BLOCK_WORDS && keyCount < old.length / 4) {
      this.words = old.slice(0, old.length / 2);
    }
  }

  estimate(hash: number): number {
    let least = MOST_COUNT;
    for (let row = 0; row < ROWS; row++) {
      const counter = this.counterOf(hash, row);
      least = Math.min(least, (this.words[counter >>> 3] >>> (counter << 2)) & MOST_COUNT);
    }
    return least;
  }

  add(hash: number): void {
    const { words } = this;
    const least = this.estimate(hash);
    for (let row = 0; row < ROWS && least < MOST_COUNT; row++) {
      const counter = this.counterOf(hash, row);
      const count = (words[counter >>> 3] >>> (counter << 2)) & MOST_COUNT;
      if (count === least) words[counter >>> 3] += 1 << (counter << 2);
    }
    if (--this.usesUntilHalving > 0) return;
    this.usesUntilHalving = USES_PER_HALVING;
    this.hand = (this.hand + 1) & (words.length - 1);
    words[this.hand] = (words[this.hand] >>> 1) & 0x77777777;
  }

  /** Counters are numbered eight to a word. A shift by `counter << 2` wraps to its place there. */
  private counterOf(hash: number, row: number): number {
    const block = hash & (this.words.length / BLOCK_WORDS - 1);
    const inRow = (Math.imul(hash, 0x9e3779b1) >>> (27 - 5 * row)) & 31;
    return (block << 7) | (row << 5) | inRow;
  }
}
