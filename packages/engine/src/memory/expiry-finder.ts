import { DATABASE_COUNT, HASH_LIMIT, type Keyspace, Survey } from "#store";
import { EXPIRE } from "./commands.js";
import { KeyList, MOST_WORK } from "./key-list.js";

/** A database is searched in stretches of about this many keys. */
const STRETCH_KEYS = 4096;
const MOST_READS = 32 * 1024;

/** The most fields that one visit expires from a hash. */
const FIELDS_PER_VISIT = 256;

/**
 * A burst of expiry starts with small rounds, and each full one lets the next grow. Until V8 has
 * optimised the code that they run, a round of the full size would stall every node for 100 ms.
 */
const FIRST_ROUND_WORK = 256;
const ROUND_GROWTH = 1.2;

/** Goes round the keyspace in laps, and lists the keys and hashes that are due. */
export class ExpiryFinder {
  /** Whether to search again at once: a lap is under way, or the last one found plenty. */
  hasMore = false;
  private readonly survey: Survey;
  private database = 0;
  private nextHash = 0;
  private lapWork = 0;
  private roundWork = FIRST_ROUND_WORK;

  constructor(private readonly keyspace: Keyspace) {
    this.survey = new Survey(keyspace);
  }

  /** Searches on for a few milliseconds at most. */
  find(nowMs: number): KeyList {
    const list = new KeyList(EXPIRE, this.roundWork);
    for (let reads = 0; this.database < DATABASE_COUNT && !list.isFull && reads < MOST_READS;) {
      reads += this.searchStretch(list, nowMs);
    }
    this.lapWork += list.work;
    this.hasMore = this.database < DATABASE_COUNT || this.lapWork >= FIELDS_PER_VISIT;
    if (list.isFull) this.roundWork = Math.min(this.roundWork * ROUND_GROWTH, MOST_WORK);
    else if (!this.hasMore) this.roundWork = FIRST_ROUND_WORK;
    if (this.database === DATABASE_COUNT) this.database = this.lapWork = 0;
    return list;
  }

  private searchStretch(list: KeyList, nowMs: number): number {
    const { survey, database, nextHash: fromHash } = this;
    const stretches = Math.ceil(this.keyspace.databases[database].size / STRETCH_KEYS);
    this.nextHash = Math.min(fromHash + Math.ceil(HASH_LIMIT / stretches), HASH_LIMIT);
    const reads = survey.visitDue(database, { fromHash, toHash: this.nextHash }, nowMs, () => {
      if (list.isFull) this.nextHash = Math.min(this.nextHash, survey.hash);
      else list.add(survey, Math.min(1 + survey.entries, FIELDS_PER_VISIT));
    });
    if (this.nextHash === HASH_LIMIT) {
      this.database++;
      this.nextHash = 0;
    }
    return reads;
  }
}
