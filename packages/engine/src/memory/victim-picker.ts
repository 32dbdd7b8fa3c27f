import { DATABASE_COUNT, HASH_LIMIT, type Keyspace, Survey } from "#store";
import { EVICT } from "./commands.js";
import { KeyList } from "./key-list.js";
import { type EvictionPolicy, FREQUENCY_WEIGHT_MS } from "./policies.js";
import { Sample } from "./sample.js";
import type { TinyLfu } from "./tiny-lfu.js";

/** A sample has about `KEYS_PER_VICTIM` keys for each victim wanted, within these bounds. */
const KEYS_PER_VICTIM = 6;
const SMALLEST_SAMPLE = 64;
const LARGEST_SAMPLE = 768;

/** The most keys that one round looks at. */
const MOST_SAMPLED = 48 * 1024;

export function evictableKeys(keyspace: Keyspace, policy: EvictionPolicy): number {
  let count = 0;
  for (const db of keyspace.databases) count += policy.volatileOnly ? db.volatileSize : db.size;
  return count;
}

/**
 * Chooses keys to evict.
 *
 * A hand goes round the range of hashes. The keys of all databases in the stretch that it passes
 * are a fair sample, of which the sixth with the lowest ranks go. Unlike random draws, the hand
 * never looks at a key twice before it has looked at all the others.
 */
export class VictimPicker {
  private readonly survey: Survey;
  private readonly sample: Sample;
  private hand = 0;

  // The round in progress.
  private list = new KeyList(EVICT);
  private bytesWanted = 0;
  /** How many more keys may be taken from the sample. */
  private quota = 0;
  private hashesLeft = 0;
  private sampled = 0;

  constructor(private readonly keyspace: Keyspace) {
    this.survey = new Survey(keyspace);
    this.sample = new Sample(this.survey);
  }

  /** Lists keys that hold about so many bytes, or as many as fit in a round. */
  pick(policy: EvictionPolicy, bytes: number, tinyLfu: TinyLfu | undefined): KeyList {
    this.list = new KeyList(EVICT);
    this.bytesWanted = bytes;
    this.hashesLeft = HASH_LIMIT;
    this.quota = this.sampled = 0;
    const rank = this.ranking(policy, tinyLfu);
    while (this.bytesWanted > 0 && !this.list.isFull) {
      if (this.quota === 0 && !this.resample(policy, rank)) break;
      if (tinyLfu?.nextCandidate(this.survey) && this.losesContest(tinyLfu)) {
        this.take();
      } else {
        this.sample.peek();
        this.sample.drop();
        this.quota--;
        this.take();
      }
    }
    return this.list;
  }

  private ranking({ rank }: EvictionPolicy, tinyLfu: TinyLfu | undefined): () => number {
    const { survey, keyspace } = this;
    return () => {
      if (survey.deadlineMs < keyspace.nowMs) return -Infinity;
      const uses = tinyLfu?.sketch.estimate(survey.hash) ?? 0;
      return uses * FREQUENCY_WEIGHT_MS + (rank?.(survey) ?? 0);
    };
  }

  /** Whether the survey's key is used no more than the sample's lowest. The survey stays on it. */
  private losesContest({ sketch }: TinyLfu): boolean {
    const { database, hash, place } = this.survey;
    this.sample.peek();
    const isRival = this.survey.place !== place;
    const loses = isRival && sketch.estimate(hash) <= sketch.estimate(this.survey.hash);
    this.survey.standOn(database, hash, place);
    return loses;
  }

  private take(): void {
    this.bytesWanted -= this.survey.bytes;
    this.list.add(this.survey);
  }

  /** Moves the hand on until it has a sample. False if this round has looked far enough. */
  private resample(policy: EvictionPolicy, rank: () => number): boolean {
    const { sample, keyspace } = this;
    const keyCount = evictableKeys(keyspace, policy);
    const victims = (this.bytesWanted * keyCount) / keyspace.usedBytes;
    const size = Math.min(Math.max(KEYS_PER_VICTIM * victims, SMALLEST_SAMPLE), LARGEST_SAMPLE);
    const width = Math.min(Math.ceil((HASH_LIMIT * size) / keyCount), HASH_LIMIT);
    do {
      if (keyCount === 0 || this.hashesLeft < width || this.sampled >= MOST_SAMPLED) return false;
      this.hashesLeft -= width;
      sample.gather((add) => this.sweep(width, policy, () => add(rank())));
      this.sampled += sample.size;
    } while (sample.size === 0);
    const takesAny = policy.rank === undefined || width === HASH_LIMIT;
    this.quota = takesAny ? sample.size : Math.ceil(sample.size / KEYS_PER_VICTIM);
    return true;
  }

  private sweep(width: number, policy: EvictionPolicy, visit: () => void): void {
    while (width > 0) {
      const range = { fromHash: this.hand, toHash: Math.min(this.hand + width, HASH_LIMIT) };
      for (let database = 0; database < DATABASE_COUNT; database++) {
        if (policy.volatileOnly) this.survey.visitVolatile(database, range, visit);
        else this.survey.visitAll(database, range, visit);
      }
      width -= range.toHash - range.fromHash;
      this.hand = range.toHash % HASH_LIMIT;
    }
  }
}
