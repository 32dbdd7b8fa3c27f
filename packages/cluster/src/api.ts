/**
 * What the main thread sees of a cluster: a log that takes opaque payloads, and a state machine
 * that is given each of them exactly once, in the same order on every node.
 */

export type NodeRole = "core" | "replica" | "keeper";
export type Durability = "fsync" | "memory";
export type RaftRole = "leader" | "follower" | "candidate" | "learner";

/** A payload that has committed. Every field but `ticket` is the same on all nodes. */
export interface CommittedBatch {
  readonly index: number;
  /** The cluster's time when the leader took the batch. It never goes back. */
  readonly timeMs: number;
  /** 32 random bits that the leader chose. */
  readonly seed: number;
  /** The registration of the node that proposed it. Ids are positive and never reused. */
  readonly originId: number;
  /** Valid until `apply` returns. */
  readonly payload: Buffer;
  /** What `propose` returned, if this node proposed the batch and still awaits it; else 0. */
  readonly ticket: number;
}

/** A consistent cut of the state, read in slices while later batches apply. */
export interface SnapshotSource {
  /** Works for a millisecond or so. The chunk may be empty; `undefined` is the end. */
  next(): Uint8Array | undefined;
  /** Releases the cut, finished or not. */
  close(): void;
}

/** Rebuilds the state from a source's non-empty chunks, with their boundaries kept. */
export interface SnapshotSink {
  write(chunk: Uint8Array): void;
  /** Replaces the state with what was written. Until then the old state stands. */
  finish(): void;
  abort(): void;
}

/** The hash of a consistent cut, computed in slices while later batches apply. */
export interface DigestJob {
  /** Works for a millisecond or so, and returns the digest in hex once it has one. */
  step(): string | undefined;
  close(): void;
}

/** The replicated state. At most one snapshot or digest is open at a time. */
export interface StateMachine {
  apply(batch: CommittedBatch): void;
  /** The log ended this origin's registration: no later batch carries its id. */
  forgetOrigin(originId: number): void;
  snapshot(): SnapshotSource;
  restore(): SnapshotSink;
  digest(): DigestJob;
  /** Returns to the state before the first entry. */
  reset(): void;
}

/** `refused`: the batch got no number and will never apply. `unknown`: it may yet apply. */
export type ProposalFailure = "refused" | "unknown";

/** What the cluster tells the node that hosts it. */
export interface ClusterListener {
  /** The batch will not be given to `apply` with its ticket. Tickets settle in their order. */
  proposalFailed(ticket: number, failure: ProposalFailure): void;
  /** `wantsProposal` has turned true. */
  proposalWanted(): void;
  /** Something in `status` other than an index or a counter has changed. */
  statusChanged(): void;
  /** Another node called `broadcast`. */
  broadcastReceived(fromMemberId: number, payload: Buffer): void;
  log(level: "debug" | "info" | "warn" | "error", message: string, fields?: object): void;
  /** The node cannot go on: it was removed, its disk is corrupt, or an invariant broke. */
  failed(error: Error): void;
}

export interface MemberStatus {
  /** Never reused. Diskless nodes are listed too, while they hold a lease. */
  readonly id: number;
  readonly name: string;
  readonly role: NodeRole;
  readonly diskless: boolean;
  readonly voter: boolean;
  readonly peerAddress: string;
  /** `host:port` for clients; empty if the member has no client port. */
  readonly clientAddress: string;
  /** Whether the leader hears from it. */
  readonly reachable: boolean;
  readonly lagEntries: number;
  readonly certificateExpiresMs: number;
  /** What the member last passed to `report`. */
  readonly facts: Readonly<Record<string, number>>;
}

export interface ClusterCounters {
  readonly elections: number;
  readonly leaderChanges: number;
  readonly logSyncs: number;
  readonly logSyncTotalMs: number;
  readonly logBytes: number;
  readonly snapshotsTaken: number;
  readonly snapshotsInstalled: number;
  readonly snapshotFailures: number;
  readonly digestChecks: number;
  readonly digestMismatches: number;
}

export interface ClusterStatus {
  readonly clusterId: string;
  /** 0 until the node has joined. */
  readonly memberId: number;
  /** 0 while the node has no registration. */
  readonly originId: number;
  readonly raftRole: RaftRole;
  /** 0 while no leader is known. */
  readonly leaderId: number;
  readonly term: number;
  readonly commitIndex: number;
  readonly appliedIndex: number;
  readonly snapshotIndex: number;
  readonly lastSnapshotMs: number;
  readonly lastSnapshotBytes: number;
  readonly snapshotInProgress: boolean;
  /** Still joining, replaying its log or installing a snapshot: its state may not be served. */
  readonly loading: boolean;
  /** A majority has another digest at the same index: its state may not be served. */
  readonly diverged: boolean;
  /** This is the one node with a keyspace that proposes expiry and eviction. */
  readonly janitor: boolean;
  /** The newest payload format that every member can apply. */
  readonly payloadFormat: number;
  readonly members: readonly MemberStatus[];
  readonly counters: ClusterCounters;
}

/** A node's handle on its cluster. Promises reject with an error fit to show to an operator. */
export interface ReplicatedLog {
  /** Refreshed at least every 100 ms while anything changes; `appliedIndex` is always exact. */
  readonly status: ClusterStatus;
  /** False while the window of batches in flight is full: the caller lets its batch grow. */
  readonly wantsProposal: boolean;

  /**
   * Takes a copy of the payload and returns a positive ticket. Within 5 s, and never before this
   * returns, the ticket comes back in `apply` or in `proposalFailed`; that time starts anew
   * as each part of a large payload commits. A replica may not call it.
   */
  propose(payload: Uint8Array): number;

  /**
   * This node's estimate of the cluster's time; never before that of an applied batch. A caller that
   * has just read `performance.now()` may pass that, and save a reading.
   */
  nowMs(performanceMs?: number): number;

  /**
   * Resolves once this node has applied all that was committed at the call. With `tick`, an entry
   * with a fresh time commits first. Rejects within 5 s if no quorum confirms. Calls are batched.
   */
  readBarrier(options?: { tick: boolean }): Promise<void>;

  /** The time of the last applied entry, whether or not it held a batch. */
  readonly appliedTimeMs: number;

  /** An upper bound on the age of the oldest committed write not applied here, or `Infinity`. */
  stalenessMs(): number;

  /** How many other members hold the log up to `index`, once `wanted` do or time is up (0: never). */
  acknowledgements(
    index: number,
    wanted: number,
    timeoutMs: number,
    signal?: AbortSignal,
  ): Promise<number>;

  /** Sends a hint to every other node with a keyspace: not logged, unordered, and may be lost. */
  broadcast(payload: Uint8Array): void;

  /** Publishes a few figures about this node in every member's `status`. */
  report(facts: Readonly<Record<string, number>>): void;

  /** Resolves once this node has a durable snapshot of all that it had applied at the call. */
  snapshot(): Promise<void>;

  removeMember(memberId: number): Promise<void>;

  /** With no id, hands over to the best other voter. */
  transferLeadership(memberId?: number): Promise<void>;

  /** Hands over leadership if this node leads, then releases every thread, socket and file. */
  close(): Promise<void>;
}
