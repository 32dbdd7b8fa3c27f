/** What an operator does to a data directory while no node runs on it. */
import { Readable } from "node:stream";
import { finished } from "node:stream/promises";
import type { StoredSummary } from "../driver/index.js";
import { asError, errorCode, outcomeOf } from "../errors.js";
import { DEFAULT_TUNING } from "../options.js";
import type { SnapshotInfo } from "../ports.js";
import { type Identity, foundingIdentity } from "../security/identity.js";
import { readIdentity } from "../storage/data-directory.js";
import { storesOf } from "../storage/storage.js";
import { type DiskStorage, openDiskStorage } from "../storage/disk-storage.js";
import { readPieces } from "../storage/snapshot-file.js";
import { SnapshotDecoder, decodeChunks } from "../storage/snapshot-format.js";

export interface BackupInfo {
  /** The log index at which the backup was cut. */
  readonly index: number;
  readonly bytes: number;
}

export interface DirectoryInfo extends StoredSummary {
  readonly clusterId: string;
  readonly memberId: number;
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
  const { index, bytes } = await scanBackup(file);
  return { index, bytes };
}

/**
 * Makes a directory whose node starts a new cluster with the backup's data. The backup is verified
 * before anything is made, and a directory that is in use is refused.
 */
export async function restoreBackup(
  file: string,
  directory: string,
): Promise<BackupInfo & { clusterId: string }> {
  const backup = await scanBackup(file);
  const { restoredHeader } = await loadDriver();
  const identity = foundingIdentity(1);
  const header = restoredHeader(backup, identity);
  return withStorage(directory, async (storage) => {
    checkUnused(storage, directory);
    await storage.snapshots.discard();
    await storage.snapshots.save(header, () =>
      decodeChunks(new SnapshotDecoder(file), readPieces(file)),
    );
    // Last, so that a restore that is interrupted leaves no directory that a node would start on.
    await storage.saveIdentity(identity);
    return { clusterId: identity.clusterId, index: backup.index, bytes: backup.bytes };
  });
}

/** What `recoverDataDirectory` would start from. It changes nothing. */
export function inspectDataDirectory(directory: string): Promise<DirectoryInfo> {
  return withMember(directory, async (storage, { clusterId, memberId }) => {
    const { describeStored } = await loadDriver();
    return { clusterId, memberId, ...describeStored(storesOf(storage)) };
  });
}

/**
 * Turns a member's directory into a cluster of one that holds all of its log. The cluster's id, its
 * CA and the member's id are all new, so the old members and this one refuse each other.
 */
export function recoverDataDirectory(directory: string): Promise<{ clusterId: string }> {
  return withMember(directory, async (storage, old) => {
    const { describeStored, recoverCluster } = await loadDriver();
    if (describeStored(storesOf(storage)).lastIndex === 0) {
      throw new Error(`the data directory ${directory} holds no log to recover from`);
    }
    // No peer is left to mend a damaged snapshot, so the operator had better pick another survivor.
    if (storage.snapshots.latest())
      await finished(Readable.from(storage.snapshots.read()).resume());
    const self = foundingIdentity(1);
    await storage.saveIdentity({ ...old, recovering: true });
    await outcomeOf((done) => recoverCluster({ ...storesOf(storage), self }, done));
    await storage.saveIdentity(self);
    return { clusterId: self.clusterId };
  });
}

/** Only these rare commands need the driver and protobuf on the main thread. */
function loadDriver(): Promise<typeof import("../driver/index.js")> {
  return import("../driver/index.js");
}

async function scanBackup(file: string): Promise<SnapshotInfo> {
  const decoder = new SnapshotDecoder(file);
  try {
    for await (const piece of readPieces(file)) decoder.push(piece);
  } catch (cause) {
    if (errorCode(cause) === undefined) throw cause;
    throw new Error(`cannot read ${file}: ${asError(cause).message}`, { cause });
  }
  return { ...decoder.finish(), bytes: decoder.totalBytes };
}

async function withMember<T>(
  directory: string,
  use: (storage: DiskStorage, identity: Identity) => Promise<T>,
): Promise<T> {
  // Asked first, because opening a mistyped path would create it.
  const identity = await readIdentity(directory);
  if (!identity) throw new Error(`${directory} is not the data directory of any member`);
  return withStorage(directory, (storage) => use(storage, storage.identity ?? identity));
}

async function withStorage<T>(
  directory: string,
  use: (storage: DiskStorage) => Promise<T>,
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

function checkUnused({ identity }: DiskStorage, directory: string): void {
  if (!identity) return;
  throw new Error(
    `the data directory ${directory} already belongs to cluster ${identity.clusterId}`,
  );
}
