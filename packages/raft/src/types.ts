export type Role = "leader" | "follower" | "candidate" | "learner";

/** A place in the log. The empty log ends at index 0, term 0. */
export interface Position {
  readonly index: number;
  readonly term: number;
}

/** A `noop` opens each term. A `membership` holds the whole configuration, encoded. */
export type EntryKind = "data" | "noop" | "membership";

export interface Entry extends Position {
  readonly kind: EntryKind;
  readonly data: Uint8Array;
}

export interface Member {
  /** Positive, and below 2^32. */
  readonly id: number;
  readonly voter: boolean;
  /** Opaque to Raft: a name, an address, a role. */
  readonly metadata: Uint8Array;
}

export interface Membership {
  readonly members: readonly Member[];
  /** Ids that may never be added again. */
  readonly removed: readonly number[];
}

export type MembershipChange =
  /** Adds a learner. */
  | { readonly type: "add"; readonly id: number; readonly metadata: Uint8Array }
  | { readonly type: "promote"; readonly id: number }
  | { readonly type: "update"; readonly id: number; readonly metadata: Uint8Array }
  /** Unless it goes `forever`, the same node, with the same disk, may be added again. */
  | { readonly type: "remove"; readonly id: number; readonly forever: boolean };

/** `busy` passes: a change or a transfer is under way, or the term has committed nothing yet. */
export type ChangeRefusal = "not-leader" | "busy" | "unknown-member" | "id-taken" | "no-quorum";

/** What Raft must know about a snapshot. It is stored with the snapshot. */
export interface SnapshotMeta extends Position {
  /** As of `index`, whatever was appended later. */
  readonly membership: Membership;
}

export interface HardState {
  readonly term: number;
  /** 0 for nobody. */
  readonly votedFor: number;
  /** The last term in which all voters together chose a log. Older commits may have been lost. */
  readonly epoch: number;
  /**
   * The stored log may lack entries that this node acknowledged. Raft keeps it set while it runs
   * with memory durability. Set it at start if entries were cut from a damaged log.
   */
  readonly lossy: boolean;
}

/** Reads entries that a synced `LogWrite` stored and no later one drops. */
export interface LogReader {
  /** Entries from `from` through at most `through`: at least one, and no more once past `maxBytes`. */
  read(from: number, through: number, maxBytes: number): readonly Entry[];
}

/** What a node finds on its disk when it starts. */
export interface StoredState {
  readonly hardState?: HardState | undefined;
  /** The state machine starts from this snapshot. */
  readonly snapshot?: SnapshotMeta | undefined;
  /** The stored entries' range, which may overlap the snapshot. Empty if `lastIndex` is lower. */
  readonly firstIndex: number;
  readonly lastIndex: number;
}

/** One atomic change to stable storage. Writes must reach the disk in the order they were taken. */
export interface LogWrite {
  readonly hardState: HardState;
  /** Delete every stored entry with a lower index. */
  readonly dropBefore: number;
  /** Delete every stored entry with this index or a higher one, then store `entries`. */
  readonly dropFrom: number;
  /** Consecutive, from `dropFrom`. */
  readonly entries: readonly Entry[];
}

/** The leader has compacted entries that this node lacks. Repeated with every heartbeat. */
export interface SnapshotNeeded {
  readonly type: "snapshot-needed";
  readonly leaderId: number;
  /** The snapshot must reach at least this far. The leader's latest always does. */
  readonly minIndex: number;
  readonly epoch: number;
}

export type RaftEvent =
  | SnapshotNeeded
  /** Every read up to `readId` is linearizable once the state machine has applied `index`. */
  | { readonly type: "read-confirmed"; readonly readId: number; readonly index: number }
  /**
   * A new epoch lost entries that this node had taken as committed. Reset the state machine and
   * delete every snapshot; committed entries start again from index 1 or from a new snapshot.
   */
  | { readonly type: "state-discarded" };

/** What a leader knows of a node that it replicates to. */
export interface FollowerStatus {
  readonly id: number;
  /** It has acknowledged the leader's log up to here. */
  readonly matchIndex: number;
  /** Since its last answer, or since this leader began to replicate to it. */
  readonly silentMs: number;
  /** It has answered this leader within an election timeout. */
  readonly reachable: boolean;
  readonly recovering: boolean;
  readonly needsSnapshot: boolean;
}
