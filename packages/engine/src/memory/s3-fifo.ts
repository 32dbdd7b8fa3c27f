import type { Survey } from "#store";

/** The small queue's share of the keys. */
const SMALL_SHARE = 0.05;

/** Past this share the oldest newcomers join the main set untested, as while there is room. */
const MOST_SMALL_SHARE = 0.12;
const FEWEST_PLACES = 64;

/** A place in the ring holds a key's database, its hash, and its usage when it was created. */
const PLACE_WORDS = 3;

/**
 * The state of S3-FIFO (Yang and others, SOSP 2023). A new key waits in a small queue, and is
 * evicted when it leaves that unless it was used meanwhile. So a scan, whose keys are each used
 * once, passes through and displaces nothing. A ghost list remembers the keys that came lately, and
 * one that comes back goes straight to the main set.
 *
 * Here the main set is ranked by frequency in samples, in place of the paper's second queue. Every
 * node keeps this state, so any of them can take over the choice of victims.
 */
export class S3Fifo {
  private ring = new Int32Array(PLACE_WORDS * FEWEST_PLACES);
  private oldest = 0;
  private queued = 0;
  private smallKeys = 0;
  /** A fingerprint for each ghost, at the place that its hash's low bits give, until overwritten. */
  private ghosts = new Uint16Array(FEWEST_PLACES);

  get bytes(): number {
    return this.ring.byteLength + this.ghosts.byteLength;
  }

  /** Keeps the queue and the ghosts in proportion to the cache. */
  fit(keyCount: number): void {
    this.smallKeys = SMALL_SHARE * keyCount;
    const places = Math.max(Math.ceil(MOST_SMALL_SHARE * keyCount), FEWEST_PLACES);
    if (places > 1.25 * this.places || places < this.places / 2) this.resizeRing(places);
    const { length } = this.ghosts;
    const ghostPlaces = 2 ** Math.ceil(Math.log2(Math.max(keyCount, FEWEST_PLACES)));
    if (ghostPlaces > length || ghostPlaces < length / 2)
      this.ghosts = new Uint16Array(ghostPlaces);
  }

  /** Takes in a new key. True if it was a ghost, and so skips the small queue. */
  admit(database: number, hash: number, usage: number): boolean {
    const place = hash & (this.ghosts.length - 1);
    const fingerprint = (hash >>> 15) | 1;
    if (this.ghosts[place] === fingerprint) return true;
    this.ghosts[place] = fingerprint;
    if (this.queued === this.places) this.dequeue();
    this.enqueue(database, hash, usage);
    return false;
  }

  /** Stands the survey on the next key that leaves the queue unused. False once it is small. */
  nextVictim(survey: Survey): boolean {
    const { ring } = this;
    while (this.queued > this.smallKeys) {
      const at = this.dequeue();
      if (survey.find(ring[at], ring[at + 1]) && survey.usage === ring[at + 2]) return true;
    }
    return false;
  }

  private get places(): number {
    return this.ring.length / PLACE_WORDS;
  }

  private enqueue(database: number, hash: number, usage: number): void {
    const at = (this.oldest + PLACE_WORDS * this.queued++) % this.ring.length;
    this.ring[at] = database;
    this.ring[at + 1] = hash;
    this.ring[at + 2] = usage;
  }

  private dequeue(): number {
    const at = this.oldest;
    this.oldest = (at + PLACE_WORDS) % this.ring.length;
    this.queued--;
    return at;
  }

  private resizeRing(places: number): void {
    while (this.queued > places) this.dequeue();
    const { ring, oldest } = this;
    const end = oldest + PLACE_WORDS * this.queued;
    this.ring = new Int32Array(PLACE_WORDS * places);
    this.ring.set(ring.subarray(oldest, end));
    if (end > ring.length) this.ring.set(ring.subarray(0, end - ring.length), ring.length - oldest);
    this.oldest = 0;
  }
}
