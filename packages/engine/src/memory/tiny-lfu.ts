import type { Survey } from "#store";
import { FrequencySketch } from "./frequency-sketch.js";

/** The share of keys that are too new to be judged. */
const WINDOW_SHARE = 0.01;

/** Past this share the oldest newcomers stay with no contest, as they do while there is room. */
const MOST_NEWCOMER_SHARE = 0.1;
const FEWEST_PLACES = 64;

/**
 * The state of W-TinyLFU (Einziger, Friedman and Manes). A new key first waits in a small window.
 * When it leaves that, it stays only if the sketch says that it is used more often than the key
 * that would go in its place. So a scan, whose keys are each used once, displaces nothing.
 *
 * Here the window is a queue, and the old key comes from a sample in place of a segmented LRU list.
 * Every node keeps this state, so any of them can take over the choice of victims.
 */
export class TinyLfu {
  readonly sketch = new FrequencySketch();
  /** A ring of the newest keys. */
  private hashes = new Int32Array(FEWEST_PLACES);
  private databases = new Uint8Array(FEWEST_PLACES);
  private oldest = 0;
  private newcomers = 0;
  private windowKeys = 0;

  get bytes(): number {
    return this.sketch.bytes + this.hashes.byteLength + this.databases.byteLength;
  }

  fit(keyCount: number): void {
    this.sketch.fit(keyCount);
    this.windowKeys = WINDOW_SHARE * keyCount;
    const places = Math.max(Math.ceil(MOST_NEWCOMER_SHARE * keyCount), FEWEST_PLACES);
    if (places > 1.5 * this.hashes.length || places < this.hashes.length / 4) this.resize(places);
  }

  addNewcomer(database: number, hash: number): void {
    if (this.newcomers === this.hashes.length) this.takeOldest();
    const place = (this.oldest + this.newcomers++) % this.hashes.length;
    this.hashes[place] = hash;
    this.databases[place] = database;
  }

  /** Stands the survey on the next key to leave the window. False if none has to. */
  nextCandidate(survey: Survey): boolean {
    while (this.newcomers > this.windowKeys) {
      const place = this.takeOldest();
      if (survey.find(this.databases[place], this.hashes[place])) return true;
    }
    return false;
  }

  private takeOldest(): number {
    const place = this.oldest;
    this.oldest = (place + 1) % this.hashes.length;
    this.newcomers--;
    return place;
  }

  private resize(places: number): void {
    const { hashes, databases, oldest, newcomers } = this;
    this.hashes = new Int32Array(places);
    this.databases = new Uint8Array(places);
    this.oldest = this.newcomers = 0;
    for (let i = 0; i < newcomers; i++) {
      const place = (oldest + i) % hashes.length;
      this.addNewcomer(databases[place], hashes[place]);
    }
  }
}
