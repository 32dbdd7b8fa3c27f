import { reportTo } from "../errors.js";
import type {
  CorruptionError,
  DriverPorts,
  LogStore,
  Peer,
  SnapshotCheck,
  SnapshotInfo,
} from "../ports.js";
import type { Identity } from "../security/identity.js";
import { MemoryLog } from "./memory-log.js";
import { PassingSnapshots } from "./passing-snapshots.js";
import type { SnapshotBytes } from "./snapshot-format.js";
import type { Snapshots } from "./snapshots.js";

/** All that a node keeps. */
export interface Storage {
  /** As it was when the storage was opened; missing if the node belongs to no cluster yet. */
  readonly identity: Identity | undefined;
  readonly log: LogStore;
  readonly snapshots: Snapshots;
  saveIdentity(identity: Identity): Promise<void>;
  close(): Promise<void>;
}

export interface DiskSettings {
  readonly reserveBytes: number;
  /** Hears that the snapshot turned out to be damaged while it was read for someone else. */
  readonly onDamage?: (error: CorruptionError) => void;
}

export function openMemoryStorage(): Storage {
  return {
    identity: undefined,
    log: new MemoryLog(),
    snapshots: new PassingSnapshots(),
    saveIdentity: () => Promise.resolve(),
    close: () => Promise.resolve(),
  };
}

/** The storage as the driver takes it. `pull` is missing where there is no network. */
export function storesOf(
  { log, snapshots }: Storage,
  pull?: (from: Peer) => SnapshotBytes,
): Pick<DriverPorts, "log" | "snapshots"> {
  const fetch = async (from: Peer, accepts: SnapshotCheck): Promise<SnapshotInfo> => {
    if (!pull) throw new Error("a node with no peer port cannot fetch a snapshot");
    return snapshots.receive(pull(from), `the snapshot of ${from.address}`, accepts);
  };
  return {
    log,
    snapshots: {
      latest: () => snapshots.latest(),
      fetch: (from, accepts, done) => reportTo(done, fetch(from, accepts)),
      discard: (done) => reportTo(done, snapshots.discard()),
    },
  };
}
