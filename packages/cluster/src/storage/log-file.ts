import { crc32 } from "node:zlib";
import { type RootDatabase, open } from "lmdb";
import { asError } from "../errors.js";
import { CorruptionError, type LogRecord, type StoredLog } from "../ports.js";
import { PRIVATE_FILE } from "./files.js";

/** Records are stored under their index, which starts at 1. */
const BOUNDS_KEY = 0;
const CHECKSUM_BYTES = 4;
/** A checksum, two doubles and a byte: index, term and kind, or first, last and "has a state". */
const HEADER_BYTES = CHECKSUM_BYTES + 8 + 8 + 1;
/** Deleting a whole compacted log at once would hold up the Raft thread for a second. */
const SWEEP_KEYS = 1000;
/**
 * lmdb merges freed pages into its free list one at a time, each with a scan. With pages of 4 KiB
 * that takes a seventh of a busy node's CPU. A file keeps the size that it was made with.
 */
const PAGE_BYTES = 16 * 1024;

type Row = readonly [first: number, second: number, tag: number, data: Uint8Array];

/**
 * The log in lmdb. One record says which indexes are in the log, so that truncating and compacting
 * are single writes. Records below the first index are swept away by later commits, and those
 * above the last are overwritten as the log grows.
 */
export class LogFile {
  private readonly db: RootDatabase<Buffer, number>;
  /** Whether a sweep might find something. */
  hasGarbage = true;
  private sweptBelow = 0;

  constructor(readonly path: string) {
    const options = {
      path,
      noSubdir: true,
      encoding: "binary",
      pageSize: PAGE_BYTES,
      // With it, a commit that has resolved is not yet durable.
      overlappingSync: false,
      eventTurnBatching: false,
      permissionsMode: PRIVATE_FILE,
    } as const;
    this.db = open(options);
  }

  /** `undefined` in a file that was never committed to. */
  readBounds(): StoredLog | undefined {
    if (!this.db.doesExist(BOUNDS_KEY)) return undefined;
    const [firstIndex, lastIndex, hasState, state] = this.readRow(BOUNDS_KEY, "its header");
    return { firstIndex, lastIndex, state: hasState ? state : undefined };
  }

  readRecord(index: number): LogRecord {
    const [storedIndex, term, kind, data] = this.readRow(index, `record ${index}`);
    if (storedIndex !== index) throw this.damage(`record ${index} is out of place`);
    return { index, term, kind, data };
  }

  /** One transaction, on disk when it resolves. */
  async commit(bounds: StoredLog, records: readonly LogRecord[]): Promise<void> {
    const { firstIndex, lastIndex, state } = bounds;
    const garbage = this.findGarbage(firstIndex);
    try {
      await this.db.batch(() => {
        for (const key of garbage) void this.db.remove(key);
        for (const { index, term, kind, data } of records) {
          void this.db.put(index, encodeRow([index, term, kind, data]));
        }
        const row: Row = [firstIndex, lastIndex, state ? 1 : 0, state ?? new Uint8Array()];
        void this.db.put(BOUNDS_KEY, encodeRow(row));
      });
    } catch (error) {
      const cause = await commitFailure(error);
      throw new Error(`cannot write to ${this.path}: ${cause.message}`, { cause: error });
    }
    this.hasGarbage = garbage.length === SWEEP_KEYS;
    this.sweptBelow = firstIndex;
  }

  close(): Promise<void> {
    return this.db.close();
  }

  private findGarbage(firstIndex: number): number[] {
    if (!this.hasGarbage && firstIndex === this.sweptBelow) return [];
    return [...this.db.getKeys({ start: 1, end: firstIndex, limit: SWEEP_KEYS })];
  }

  private readRow(key: number, what: string): Row {
    let bytes: Buffer | undefined;
    try {
      bytes = this.db.getBinary(key);
    } catch (error) {
      throw this.damage(`${what} cannot be read (${asError(error).message})`);
    }
    if (!bytes) throw this.damage(`${what} is missing`);
    if (bytes.length < HEADER_BYTES || bytes.readUInt32LE(0) !== checksumOf(bytes)) {
      throw this.damage(`${what} fails its checksum`);
    }
    const data = bytes.subarray(HEADER_BYTES);
    return [bytes.readDoubleLE(4), bytes.readDoubleLE(12), bytes.readUInt8(20), data];
  }

  private damage(what: string): CorruptionError {
    return new CorruptionError(`${this.path} is damaged: ${what}`);
  }
}

function encodeRow([first, second, tag, data]: Row): Buffer {
  const bytes = Buffer.allocUnsafe(HEADER_BYTES + data.length);
  bytes.writeDoubleLE(first, 4);
  bytes.writeDoubleLE(second, 12);
  bytes.writeUInt8(tag, 20);
  bytes.set(data, HEADER_BYTES);
  bytes.writeUInt32LE(checksumOf(bytes), 0);
  return bytes;
}

function checksumOf(row: Buffer): number {
  return crc32(row.subarray(CHECKSUM_BYTES));
}

/** lmdb gives the cause of a failed commit in a second promise, which must be handled too. */
async function commitFailure(error: unknown): Promise<Error> {
  try {
    if (error instanceof Error && "commitError" in error) await error.commitError;
    return asError(error);
  } catch (cause) {
    return asError(cause);
  }
}
