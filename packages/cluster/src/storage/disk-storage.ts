import { existsSync } from "node:fs";
import { CorruptionError, type StoredLog } from "../ports.js";
import { DataDirectory, readIdentity } from "./data-directory.js";
import { DiskLog } from "./disk-log.js";
import { DiskReserve } from "./files.js";
import { checkLogFile } from "./log-check.js";
import type { LogFile } from "./log-file.js";
import { EMPTY_LOG } from "./log-view.js";
import { SnapshotFile } from "./snapshot-file.js";
import type { DiskSettings, Storage } from "./storage.js";

export interface DiskStorage extends Storage {
  readonly snapshots: SnapshotFile;
}

/** Locks a data directory and opens what is in it. */
export async function openDiskStorage(path: string, settings: DiskSettings): Promise<DiskStorage> {
  const directory = await DataDirectory.open(path);
  let file: LogFile | undefined;
  try {
    const identity = await readIdentity(directory.path);
    file = await openLogFile(directory.logPath, identity !== undefined);
    const bounds = await readOrCreateBounds(file, identity !== undefined);
    const reserve = new DiskReserve(directory.path, settings.reserveBytes);
    const log = new DiskLog(file, bounds, reserve);
    return {
      identity,
      log,
      snapshots: new SnapshotFile(directory.snapshotPath, reserve, settings.onDamage),
      saveIdentity: (changed) => directory.saveIdentity(changed),
      close: () => log.close().finally(directory.unlock),
    };
  } catch (error) {
    await file?.close();
    await directory.unlock();
    throw error;
  }
}

async function openLogFile(path: string, isMember: boolean): Promise<LogFile> {
  const exists = existsSync(path);
  if (isMember && !exists) throw new CorruptionError(`${path} is missing`);
  // lmdb is loaded here so that a node with no disk does without, and while the check runs.
  const [{ LogFile }] = await Promise.all([import("./log-file.js"), exists && checkLogFile(path)]);
  return new LogFile(path);
}

/**
 * The log is created before the identity. A member that has none has therefore lost it, and with it
 * its votes; and a log that holds anything has lost the identity that says whose votes they are.
 */
async function readOrCreateBounds(file: LogFile, isMember: boolean): Promise<StoredLog> {
  const bounds = file.readBounds();
  if (isMember && !bounds) throw new CorruptionError(`${file.path} is damaged: it is empty`);
  if (!isMember && bounds && (bounds.state || bounds.lastIndex > 0)) {
    throw new CorruptionError(`the identity.json that belongs with ${file.path} is missing`);
  }
  if (!bounds) await file.commit(EMPTY_LOG, []);
  return bounds ?? EMPTY_LOG;
}
