/** What an operator does to a data directory while no node runs on it. */
import { asError, errorCode } from "../errors.js";
import { DEFAULT_TUNING } from "../options.js";
import { foundingIdentity } from "../security/identity.js";
import { openDiskStorage } from "../storage/disk-storage.js";
import { readPieces } from "../storage/snapshot-file.js";
import { SnapshotDecoder } from "../storage/snapshot-format.js";
import type { Storage } from "../storage/storage.js";

export interface BackupInfo {
  /** The log index at which the backup was cut. */
  readonly index: number;
  readonly bytes: number;
}

/** Makes a directory whose node founds a new cluster at its first start. It refuses a used one. */
export function initDataDirectory(directory: string): Promise<{ clusterId: string }> {
  return withStorage(directory, async (storage) => {
    checkUnused(storage, directory);
    const identity = foundingIdentity(1);
    await storage.saveIdentity(identity);
    return { clusterId: identity.clusterId };
  });
}

/** Reads a whole backup, and throws unless it is sound. */
export async function verifyBackup(file: string): Promise<BackupInfo> {
  const decoder = new SnapshotDecoder(file);
  try {
    for await (const piece of readPieces(file)) decoder.push(piece);
  } catch (cause) {
    if (errorCode(cause) === undefined) throw cause;
    throw new Error(`cannot read ${file}: ${asError(cause).message}`, { cause });
  }
  return { index: decoder.finish().index, bytes: decoder.totalBytes };
}

async function withStorage<T>(
  directory: string,
  use: (storage: Storage) => Promise<T>,
): Promise<T> {
  const storage = await openDiskStorage(directory, {
    reserveBytes: DEFAULT_TUNING.diskReserveBytes,
  });
  try {
    return await use(storage);
  } finally {
    await storage.close();
  }
}

function checkUnused({ identity }: Storage, directory: string): void {
  if (!identity) return;
  throw new Error(
    `the data directory ${directory} already belongs to cluster ${identity.clusterId}`,
  );
}
