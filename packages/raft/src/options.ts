import type { LogReader, StoredState } from "./types.js";

export interface Tuning {
  readonly heartbeatMs: number;
  /** The shortest election timeout. Each one is drawn between this and twice this. */
  readonly electionTimeoutMs: number;
  /** After the stream to the leader closes: the wait per rank before a pre-vote. */
  readonly failoverStaggerMs: number;
  /** ...and the wait before that pre-vote is tried again. */
  readonly failoverRetryMs: number;
  /** One append stops growing at this size. */
  readonly maxAppendBytes: number;
  /** With this much unacknowledged, a follower is sent only heartbeats. */
  readonly maxInflightBytes: number;
  /** With this much appended in a tick, only a quorum is sent each entry at once. */
  readonly busyBytesPerTick: number;
  /** With this much uncommitted or unsynced, a leader refuses proposals. */
  readonly maxBacklogBytes: number;
  /** Synced entries beyond this much are dropped from memory, and read back when needed. */
  readonly cacheBytes: number;
}

const MIB = 1024 * 1024;

export const DEFAULT_TUNING: Tuning = Object.freeze({
  heartbeatMs: 50,
  electionTimeoutMs: 300,
  failoverStaggerMs: 20,
  failoverRetryMs: 30,
  maxAppendBytes: MIB,
  maxInflightBytes: 8 * MIB,
  busyBytesPerTick: 8 * 1024,
  maxBacklogBytes: 64 * MIB,
  cacheBytes: 4 * MIB,
});

export interface RaftOptions {
  /** A member's id; for an observer, any positive number that no member will ever have. */
  readonly id: number;
  /** With `memory`, data entries are acknowledged before they are synced. */
  readonly durability: "fsync" | "memory";
  readonly stored: StoredState;
  readonly reader: LogReader;
  /** Uniform in [0, 1). It must not repeat its sequence when the node restarts. */
  readonly random: () => number;
  readonly tuning?: Partial<Tuning> | undefined;
}
