import { statfsSync } from "node:fs";
import { type FileHandle, open, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";
import { errorCode } from "../errors.js";

export const PRIVATE_FILE = 0o600;
export const PRIVATE_DIRECTORY = 0o700;
export const TEMPORARY_SUFFIX = ".partial";
const MEASURE_EVERY_MS = 20;

/** Creates a private file and syncs it. Nothing is left behind if `fill` fails. */
export async function writeSynced<T>(
  path: string,
  fill: (file: FileHandle) => Promise<T>,
): Promise<T> {
  const file = await open(path, "w", PRIVATE_FILE);
  try {
    const result = await fill(file);
    await file.sync();
    return result;
  } catch (error) {
    await rm(path, { force: true });
    throw errorCode(error) === "ENOSPC" ? new Error(`the disk of ${path} is full`) : error;
  } finally {
    await file.close();
  }
}

export async function renameDurably(from: string, to: string): Promise<void> {
  await rename(from, to);
  await syncDirectory(dirname(to));
}

/** After a crash the file has either all of its old contents or all of the new. */
export async function replaceFile(path: string, contents: string): Promise<void> {
  await writeSynced(path + TEMPORARY_SUFFIX, (file) => file.writeFile(contents));
  await renameDurably(path + TEMPORARY_SUFFIX, path);
}

export async function syncDirectory(path: string): Promise<void> {
  if (process.platform === "win32") return;
  const directory = await open(path, "r");
  try {
    await directory.sync();
  } finally {
    await directory.close();
  }
}

/**
 * Keeps some of a disk free. lmdb may crash on a disk that is really full, and a node needs a
 * little room to vote and to delete.
 */
export class DiskReserve {
  /** The last measurement, less what has been claimed since. */
  private freeBytes = 0;
  private measuredAtMs = -Infinity;

  constructor(
    private readonly directory: string,
    private readonly reserveBytes: number,
  ) {}

  /** Throws if writing this much more would eat into the reserve. */
  claim(bytes: number): void {
    const stale = performance.now() - this.measuredAtMs > MEASURE_EVERY_MS;
    if (stale || !this.allows(bytes)) this.measure();
    if (!this.allows(bytes)) {
      throw new Error(
        `the disk of ${this.directory} is full: ${this.freeBytes} bytes are free, ` +
          `and ${this.reserveBytes} are kept in reserve`,
      );
    }
    this.freeBytes -= bytes;
  }

  private allows(bytes: number): boolean {
    return this.freeBytes - bytes >= this.reserveBytes;
  }

  private measure(): void {
    const { bavail, bsize } = statfsSync(this.directory);
    this.freeBytes = bavail * bsize;
    this.measuredAtMs = performance.now();
  }
}
