import { Raft, type RaftOptions } from "#raft";
import type { DriverPorts, LogWrite, SnapshotInfo } from "../../ports.js";
import { type NodeRecord, nodeRecords, toEntry, toRecord } from "../format/records.js";
import { snapshotMeta } from "./control-state.js";

export type Stores = Pick<DriverPorts, "log" | "snapshots">;
export type RaftWrite = NonNullable<ReturnType<Raft["takeWrite"]>>;
export type NodeMarks = Pick<NodeRecord, "removed" | "diverged">;

export interface StoredState {
  readonly raft: Raft;
  readonly snapshot: SnapshotInfo | undefined;
  readonly marks: NodeMarks;
}

/** Builds the Raft core from what is on disk. Throws if that is damaged, or of a newer format. */
export function openStoredState(
  { log, snapshots }: Stores,
  options: Omit<RaftOptions, "stored" | "reader">,
): StoredState {
  const { state, firstIndex, lastIndex } = log.load();
  const record = state && nodeRecords.decode(state);
  const snapshot = snapshots.latest();
  const hasGap = firstIndex <= lastIndex && firstIndex > (snapshot?.index ?? 0) + 1;
  if (hasGap && !record?.hasPeers) {
    throw new Error(`the log starts at entry ${firstIndex}, and the snapshot before it is missing`);
  }
  const raft = new Raft({
    ...options,
    stored: {
      hardState: record,
      snapshot: snapshot && snapshotMeta(snapshot),
      firstIndex,
      lastIndex,
    },
    reader: { read: (from, through, maxBytes) => log.read(from, through, maxBytes).map(toEntry) },
  });
  const marks = { removed: record?.removed ?? false, diverged: record?.diverged ?? false };
  return { raft, snapshot, marks };
}

export function toLogWrite(write: RaftWrite, record: NodeRecord): LogWrite {
  return {
    truncateFrom: write.dropFrom,
    compactThrough: Math.max(0, write.dropBefore - 1),
    records: write.entries.map(toRecord),
    state: nodeRecords.encode(record),
  };
}
