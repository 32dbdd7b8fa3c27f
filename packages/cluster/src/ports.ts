/**
 * Everything the driver needs from the world. The real ports are threads, sockets and files; the
 * simulator's are plain objects. A port never calls back before the call that started the work
 * has returned, and calls each `done` exactly once, or never if the device hangs.
 */
import type { Tuning as RaftTuning } from "#raft";
import type {
  ClusterStatus,
  CommittedBatch,
  Durability,
  NodeRole,
  ProposalFailure,
} from "./api.js";

export type Result<T> =
  { readonly ok: true; readonly value: T } | { readonly ok: false; readonly error: Error };

export type Done<T = void> = (result: Result<T>) => void;

/** Stored bytes fail their checksum, or are missing or cut short. The message names the file. */
export class CorruptionError extends Error {}

export interface Timer {
  cancel(): void;
}

export interface Clock {
  /** Never goes back, runs on while the process is frozen, and is the same on both threads. */
  monotonicMs(): number;
  /** May be wrong, and may jump. */
  wallMs(): number;
  after(delayMs: number, run: () => void): Timer;
  /** Runs once the input that is already waiting has been handled, like `setImmediate`. */
  defer(run: () => void): void;
}

export interface Peer {
  /** 0 stands for whichever member of this cluster listens at the address. */
  readonly id: number;
  readonly address: string;
}

/** Who sent a message. The id, role and disk come from its certificate; it states its address. */
export interface Sender extends Peer {
  readonly role: NodeRole;
  readonly diskless: boolean;
}

/** Messages may be lost, delayed, repeated or reordered, though order makes for speed. */
export interface Transport {
  /** Connects on demand, and anew if the peer's address has changed. Takes over the bytes. */
  send(to: Peer, message: Uint8Array): void;
  /** Bytes given to `send` that are still in this process. The driver bounds them. */
  backlogBytes(memberId: number): number;
  /** Drops the connection and its backlog. A later `send` connects again. */
  disconnect(memberId: number): void;
}

export interface LogRecord {
  readonly index: number;
  readonly term: number;
  /** One byte. */
  readonly kind: number;
  readonly data: Uint8Array;
}

/** One atomic change to the log, made in the order of its fields. */
export interface LogWrite {
  /** Deletes the records from this index on; 0 deletes them all. */
  readonly truncateFrom?: number;
  /** Deletes the records up to and including this index. */
  readonly compactThrough?: number;
  /** Consecutive, and following the last record if any remains. */
  readonly records: readonly LogRecord[];
  /** Replaces the driver's own small record: term, vote and the like. */
  readonly state?: Uint8Array;
}

export interface StoredLog {
  readonly state: Uint8Array | undefined;
  /** With no records, `lastIndex` is below `firstIndex`. */
  readonly firstIndex: number;
  readonly lastIndex: number;
}

/** `load` and `read` throw `CorruptionError`. They need only see the writes that are done. */
export interface LogStore {
  load(): StoredLog;
  /** Records `from` to `to` inclusive, or fewer past `maxBytes`; at least one. They stay valid. */
  read(from: number, to: number, maxBytes: number): LogRecord[];
  /** Done once durable. The driver has one write in flight, and repeats one that fails. */
  write(change: LogWrite, done: Done): void;
}

export interface SnapshotHeader {
  readonly index: number;
  readonly term: number;
  /** The driver's own state at that index: members, origins, time. */
  readonly control: Uint8Array;
}

export interface SnapshotInfo extends SnapshotHeader {
  readonly bytes: number;
}

/** Whether a peer's snapshot may be kept. It is asked as late as the store can. */
export type SnapshotCheck = (header: SnapshotHeader) => boolean;

/**
 * Holds the latest snapshot and serves it to peers that fetch it, without the driver's help. A new
 * one takes its place only once whole and durable, and only if its index is higher.
 */
export interface SnapshotStore {
  /** Throws `CorruptionError` if the header is damaged. */
  latest(): SnapshotInfo | undefined;
  /**
   * Pulls the peer's latest snapshot in chunks and verifies it. A transfer that stalls fails. A
   * diskless node's store may keep it only until it has been restored.
   */
  fetch(from: Peer, accepts: SnapshotCheck, done: Done<SnapshotInfo>): void;
  /** Sets the latest snapshot aside for good: it is damaged, or from a history that was lost. */
  discard(done: Done): void;
}

export type ApplyStep =
  | ({ readonly type: "batch" } & CommittedBatch)
  /** The start of the origin's next batch, for a `BatchAssembler`. */
  | { readonly type: "part"; readonly originId: number; readonly payload: Buffer }
  | { readonly type: "forgetOrigin"; readonly originId: number }
  | { readonly type: "failed"; readonly ticket: number; readonly failure: ProposalFailure };

export interface ApplyRun {
  /** May be empty: not every entry concerns the state machine. */
  readonly steps: readonly ApplyStep[];
  /** The applied index and time once the steps have run. */
  readonly index: number;
  readonly timeMs: number;
}

/**
 * The state machine, on another thread. Calls take effect there in order, also with respect to the
 * calls on `DriverEvents` and to the callbacks of `ClusterDriver`, so to the driver an entry that
 * has been handed over is as good as applied. One snapshot, restore or digest runs at a time.
 */
export interface MachineLink {
  /** Payloads are views of log records, so they must be copied rather than transferred. */
  apply(run: ApplyRun): void;
  /** Payload bytes handed over and not yet applied. The driver polls it while it is high. */
  backlogBytes(): number;
  /** Cuts the state here and saves it in the snapshot store, while later runs apply. */
  snapshot(header: SnapshotHeader, done: Done<SnapshotInfo>): void;
  /**
   * Loads the store's latest snapshot. Until it is done, runs only fail proposals. On failure, with
   * a `CorruptionError` if the snapshot is damaged, the old state stands.
   */
  restore(done: Done<SnapshotInfo>): void;
  /** Cuts the state here and hashes it, while later runs apply. */
  digest(done: Done<string>): void;
  reset(): void;
}

/** A keeper's short-lived state machine, in a child process. If that dies, pending calls fail. */
export interface Compactor extends Pick<
  MachineLink,
  "apply" | "backlogBytes" | "snapshot" | "restore"
> {
  close(): void;
}

export interface DriverEvents {
  /** `changed` is set when something other than an index, a counter or a fact is new. */
  status(status: ClusterStatus, changed: boolean): void;
  /**
   * At most every few tens of milliseconds. The cluster's time is about `monotonicMs() + offsetMs`.
   * All that had committed by the monotonic time `freshAsOfMs` (at first `-Infinity`) is applied.
   */
  timing(offsetMs: number, freshAsOfMs: number): void;
  broadcastReceived(fromMemberId: number, payload: Uint8Array): void;
  log(level: "debug" | "info" | "warn" | "error", message: string, fields?: object): void;
  /** The driver has stopped for good. */
  failed(error: Error): void;
}

export interface DriverPorts {
  readonly clock: Clock;
  /** 32 random bits, unsigned. */
  readonly random: () => number;
  readonly transport: Transport;
  readonly log: LogStore;
  readonly snapshots: SnapshotStore;
  /** On a keeper it gets only runs without steps, and `reset`. */
  readonly machine: MachineLink;
  /** Keepers only. A keeper without it fetches a core's snapshot instead of compacting. */
  readonly startCompactor?: () => Compactor;
  readonly events: DriverEvents;
}

/** Each has a default that suits production. */
export interface DriverTuning {
  readonly heartbeatMs: number;
  /** The shortest election timeout; the longest is twice that. */
  readonly electionTimeoutMs: number;
  /** How long a proposal or a read barrier may wait. */
  readonly requestTimeoutMs: number;
  /** A larger batch is cut into several entries, so that no single sync or message takes long. */
  readonly entryBytes: number;
  /** A snapshot is due once the log has grown by this much, and by the last snapshot's size. */
  readonly snapshotLogBytes: number;
  /** A snapshot is also due this long after the last, if there were writes; 0 is never. */
  readonly snapshotIntervalMs: number;
  /** How often nodes compare digests, if there were writes; 0 is never. */
  readonly digestIntervalMs: number;
  /** How long the leader keeps the origin, and the diskless node, that it does not hear from. */
  readonly leaseMs: number;
  /** How long the leader keeps a learner that it does not hear from. */
  readonly learnerExpiryMs: number;
  /** A log write that takes longer counts as a hung disk. */
  readonly diskTimeoutMs: number;
  /** With memory durability, the longest time between syncs. */
  readonly flushIntervalMs: number;
}

export interface DriverOptions {
  readonly clusterId: string;
  /** A positive integer below 2^32 that no other member ever had. A diskless node's is new each start. */
  readonly memberId: number;
  readonly name: string;
  readonly role: NodeRole;
  readonly diskless: boolean;
  /** A cluster of one whose stores are in memory: it votes, but keeps no snapshot. */
  readonly volatile?: boolean;
  readonly durability: Durability;
  readonly peerAddress: string;
  readonly clientAddress: string;
  readonly certificateExpiresMs: number;
  /** The newest payload format that this node can apply. */
  readonly payloadFormat: number;
  /** Addresses at which to look for the cluster while no leader is known. */
  readonly seeds: readonly string[];
  /**
   * Set on the founder, at every start; it matters only while the log is empty. The new cluster
   * takes no write until it has had this many voters, the founder included.
   */
  readonly found?: { readonly voters: number };
  readonly tuning?: Partial<DriverTuning>;
  readonly raftTuning?: Partial<RaftTuning>;
}

/** What `startDriver(options, ports)` returns: `ReplicatedLog` with callbacks, and the inputs. */
export interface ClusterDriver {
  /** Takes over the bytes. A malformed or misaddressed message is dropped. */
  receive(from: Sender, message: Uint8Array): void;
  /** The stream that carried this member's messages has ended. */
  peerClosed(memberId: number): void;
  /** A large message to or from this member is making progress, and heartbeats wait behind it. */
  peerAlive(memberId: number): void;
  /** Whether to refuse this member a snapshot or a certificate. Still pass on its messages. */
  isRemoved(memberId: number): boolean;
  certificateRenewed(expiresMs: number): void;

  /** Takes over the payload. The caller picks positive tickets and bounds those in flight. */
  propose(ticket: number, payload: Uint8Array): void;
  readBarrier(tick: boolean, done: Done): void;
  /** A timeout of 0 is never. Returns a function that ends the wait at once. */
  acknowledgements(
    index: number,
    wanted: number,
    timeoutMs: number,
    done: Done<number>,
  ): () => void;
  broadcast(payload: Uint8Array): void;
  report(facts: Readonly<Record<string, number>>): void;
  snapshot(done: Done): void;
  removeMember(memberId: number, done: Done): void;
  /** With id 0, hands over to the best other voter. */
  transferLeadership(memberId: number, done: Done): void;
  /** Hands over leadership and syncs the log, in bounded time. After `done` it uses no port. */
  close(done: () => void): void;
}
