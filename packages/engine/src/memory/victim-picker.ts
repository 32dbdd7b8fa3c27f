import { DATABASE_COUNT, HASH_LIMIT, type Keyspace, Survey } from "#store";
import { EVICT } from "./commands.js";
import { KeyList } from "./key-list.js";
import type { EvictionPolicy } from "./policies.js";
import { Sample } from "./sample.js";
import type { S3Fifo } from "./s3-fifo.js";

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
  pick(policy: EvictionPolicy, bytes: number, s3Fifo: S3Fifo | undefined): KeyList {
    this.list = new KeyList(EVICT);
    this.bytesWanted = bytes;
    this.hashesLeft = HASH_LIMIT;
    this.quota = this.sampled = 0;
    while (this.bytesWanted > 0 && !this.list.isFull) {
      if (!s3Fifo?.nextVictim(this.survey) && !this.nextFromSample(policy)) break;
      this.bytesWanted -= this.survey.bytes;
      this.list.add(this.survey);
    }
    return this.list;
  }

  private nextFromSample(policy: EvictionPolicy): boolean {
    if (this.quota === 0 && !this.resample(policy)) return false;
    this.quota--;
    this.sample.takeLowest();
    return true;
  }

  /** Moves the hand on until it has a sample. False if this round has looked far enough. */
  private resample(policy: EvictionPolicy): boolean {
    const { sample, survey, keyspace } = this;
    const keyCount = evictableKeys(keyspace, policy);
    const victims = (this.bytesWanted * keyCount) / keyspace.usedBytes;
    const size = Math.min(Math.max(KEYS_PER_VICTIM * victims, SMALLEST_SAMPLE), LARGEST_SAMPLE);
    const width = Math.min(Math.ceil((HASH_LIMIT * size) / keyCount), HASH_LIMIT);
    const visit = (): void => {
      sample.add(survey.deadlineMs < keyspace.nowMs ? -Infinity : (policy.rank?.(survey) ?? 0));
    };
    do {
      if (keyCount === 0 || this.hashesLeft < width || this.sampled >= MOST_SAMPLED) return false;
      this.hashesLeft -= width;
      sample.clear();
      this.sweep(width, policy, visit);
      this.sampled += sample.size;
    } while (sample.size === 0);
    sample.order();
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
