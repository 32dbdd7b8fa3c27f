import type { SnapshotCheck, SnapshotHeader, SnapshotInfo } from "../ports.js";
import type { SnapshotBytes, SnapshotChunks } from "./snapshot-format.js";

export function unconfirmed(source: string): Error {
  return new Error(`${source} ends with an entry that this node does not know to be committed`);
}

/** Where a node's latest snapshot is: in a file, or nowhere but in its state machine. */
export interface Snapshots {
  latest(): SnapshotInfo | undefined;
  /** Takes this node's own snapshot. `cut` is called at once or never. */
  save(header: SnapshotHeader, cut: () => SnapshotChunks): Promise<SnapshotInfo>;
  /** Takes a peer's snapshot. `source` names it in errors. */
  receive(bytes: SnapshotBytes, source: string, accepts?: SnapshotCheck): Promise<SnapshotInfo>;
  /** Gives the latest snapshot to `restore`. Its chunks end well only if all of it is sound. */
  load(restore: (chunks: SnapshotChunks) => Promise<void>): Promise<SnapshotInfo>;
  /** For a peer or a backup. If no snapshot is kept, `takeNew` is to bring about a `save`. */
  read(takeNew: () => Promise<void>): SnapshotBytes;
  discard(): Promise<void>;
}
