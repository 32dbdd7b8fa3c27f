import { DATABASE_COUNT, type Keyspace, Survey, type UsageObserver } from "#store";
import type { EvictionPolicy } from "./policies.js";
import { S3Fifo } from "./s3-fifo.js";

/** A hint is this format byte, then the database (u8) and the hash (u32le) of each key read. */
const HINT_FORMAT = 1;
const READ_BYTES = 5;

/** Reads past this many between two hints are left out, which makes the hint a sample. */
const MOST_READS = 16 * 1024;
const REPEAT_FILTER_SLOTS = 4096;

/**
 * Keeps this node's picture of which keys are hot. Writes reach every node through the log. Reads
 * do not, so each node lists its own in hints for the others.
 */
export class UseTracker implements UsageObserver {
  s3Fifo: S3Fifo | undefined;
  private readonly survey: Survey;
  private readonly hint = Buffer.alloc(1 + MOST_READS * READ_BYTES, HINT_FORMAT);
  private hintLength = 1;
  /** Hashes that the hint already holds, so that a few very hot keys do not fill it. */
  private readonly listed = new Int32Array(REPEAT_FILTER_SLOTS);

  constructor(private readonly keyspace: Keyspace) {
    this.survey = new Survey(keyspace);
  }

  /** The memory that grows with the number of keys. */
  get bytes(): number {
    return this.s3Fifo?.bytes ?? 0;
  }

  /** Tracks what this policy needs, at the keyspace's present size. */
  follow(policy: EvictionPolicy | undefined): void {
    this.keyspace.usage.observer = policy?.followsUse ? this : undefined;
    this.s3Fifo = policy?.filtersAdmission ? (this.s3Fifo ?? new S3Fifo()) : undefined;
    this.s3Fifo?.fit(this.keyspace.size);
  }

  created(database: number, hash: number, usage: number): boolean {
    return this.s3Fifo?.admit(database, hash, usage) ?? false;
  }

  used(database: number, hash: number): void {
    if (this.keyspace.applying || this.hintLength === this.hint.length) return;
    const slot = hash % REPEAT_FILTER_SLOTS;
    if (this.listed[slot] === (hash ^ (database << 24))) return;
    this.listed[slot] = hash ^ (database << 24);
    this.hint[this.hintLength] = database;
    this.hintLength = this.hint.writeInt32LE(hash, this.hintLength + 1);
  }

  /** This node's reads since the last call, if there were any. */
  takeHint(): Uint8Array | undefined {
    if (this.hintLength === 1) return undefined;
    const hint = new Uint8Array(this.hint.subarray(0, this.hintLength));
    this.hintLength = 1;
    this.listed.fill(0);
    return hint;
  }

  /** Counts another node's reads. A hint in another format is only a hint lost. */
  absorbHint(hint: Buffer): void {
    if (hint[0] !== HINT_FORMAT) return;
    for (let at = 1; at + READ_BYTES <= hint.length; at += READ_BYTES) {
      const hash = hint.readInt32LE(at + 1);
      if (hint[at] >= DATABASE_COUNT || hash < 0) return;
      if (this.survey.find(hint[at], hash)) this.survey.touch();
    }
  }
}
