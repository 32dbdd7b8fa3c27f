import { closeSync, createReadStream, existsSync, fstatSync, openSync, readSync } from "node:fs";
import { rm } from "node:fs/promises";
import {
  CorruptionError,
  type SnapshotCheck,
  type SnapshotHeader,
  type SnapshotInfo,
} from "../ports.js";
import { type DiskReserve, TEMPORARY_SUFFIX, renameDurably, writeSynced } from "./files.js";
import {
  type SnapshotBytes,
  type SnapshotChunks,
  SnapshotDecoder,
  decodeChunks,
  encodeSnapshot,
  verified,
} from "./snapshot-format.js";
import { type Snapshots, unconfirmed } from "./snapshots.js";

const READ_BYTES = 1024 * 1024;
const HEADER_READ_BYTES = 4096;
/** One sync of a whole large file would hold up the log's syncs for as long as it took. */
const SYNC_EVERY_BYTES = 8 * 1024 * 1024;

export function readPieces(path: string): SnapshotBytes {
  return createReadStream(path, { highWaterMark: READ_BYTES });
}

/** The latest snapshot, in one file that is only ever replaced whole. */
export class SnapshotFile implements Snapshots {
  private known: SnapshotInfo | undefined;
  private temporaryFiles = 0;
  /** Replacements take turns, so that the comparison of indexes holds until the rename. */
  private replacing: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly path: string,
    private readonly reserve: Pick<DiskReserve, "claim">,
    /** Hears of damage that is found while the file is read for someone else. */
    private readonly onDamage: (error: CorruptionError) => void = () => {},
  ) {}

  latest(): SnapshotInfo | undefined {
    this.known ??= existsSync(this.path) ? readInfo(this.path) : undefined;
    return this.known;
  }

  async save(header: SnapshotHeader, cut: () => SnapshotChunks): Promise<SnapshotInfo> {
    const temporary = await this.store(encodeSnapshot(header, cut()));
    return this.inTurn(() => this.adopt(temporary));
  }

  async receive(
    bytes: SnapshotBytes,
    source: string,
    accepts?: SnapshotCheck,
  ): Promise<SnapshotInfo> {
    const temporary = await this.store(verified(new SnapshotDecoder(source), bytes));
    return this.inTurn(async () => {
      if (accepts?.(readInfo(temporary)) !== false) return this.adopt(temporary);
      await rm(temporary);
      throw unconfirmed(source);
    });
  }

  async load(restore: (chunks: SnapshotChunks) => Promise<void>): Promise<SnapshotInfo> {
    const decoder = new SnapshotDecoder(this.path);
    await restore(decodeChunks(decoder, this.pieces()));
    return { ...decoder.finish(), bytes: decoder.totalBytes };
  }

  async *read(): SnapshotBytes {
    try {
      yield* verified(new SnapshotDecoder(this.path), this.pieces());
    } catch (error) {
      if (error instanceof CorruptionError) this.onDamage(error);
      throw error;
    }
  }

  discard(): Promise<void> {
    return this.inTurn(async () => {
      if (existsSync(this.path)) await renameDurably(this.path, `${this.path}.discarded`);
      this.known = undefined;
    });
  }

  private async *pieces(): SnapshotBytes {
    if (!existsSync(this.path)) throw new Error("this node has no snapshot");
    yield* readPieces(this.path);
  }

  /** Returns the temporary file that holds the bytes. */
  private async store(bytes: SnapshotBytes): Promise<string> {
    const temporary = `${this.path}.${++this.temporaryFiles}${TEMPORARY_SUFFIX}`;
    await writeSynced(temporary, async (file) => {
      let unsyncedBytes = 0;
      for await (const piece of bytes) {
        this.reserve.claim(piece.length);
        await file.writeFile(piece);
        unsyncedBytes += piece.length;
        if (unsyncedBytes < SYNC_EVERY_BYTES) continue;
        await file.datasync();
        unsyncedBytes = 0;
      }
    });
    return temporary;
  }

  private async adopt(temporary: string): Promise<SnapshotInfo> {
    const info = readInfo(temporary);
    const present = this.latest();
    if (present && present.index >= info.index) {
      await rm(temporary);
      return present;
    }
    await renameDurably(temporary, this.path);
    return (this.known = info);
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.replacing.then(work, work);
    this.replacing = result;
    return result;
  }
}

function readInfo(path: string): SnapshotInfo {
  const descriptor = openSync(path, "r");
  try {
    const decoder = new SnapshotDecoder(path);
    while (!decoder.header) {
      const piece = Buffer.allocUnsafe(HEADER_READ_BYTES);
      const length = readSync(descriptor, piece);
      if (length === 0) decoder.finish();
      decoder.push(piece.subarray(0, length));
    }
    return { ...decoder.header, bytes: fstatSync(descriptor).size };
  } finally {
    closeSync(descriptor);
  }
}
