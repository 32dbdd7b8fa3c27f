import type { ClusterStatus, NodeRole } from "#cluster";

/** Durations, counted in buckets that double: bucket `i` ends at 2^i microseconds. */
export interface LatencyFigures {
  readonly buckets: ArrayLike<number>;
  readonly totalMicros: number;
}

/** One command's calls by this node's own clients. The durations are those of running it. */
export interface CommandFigures extends LatencyFigures {
  readonly name: string;
  readonly calls: number;
  /** The calls that were answered with an error, whether or not they ran. */
  readonly errors: number;
}

/** Present values, and counts since the node started. A keeper's are all 0. */
export interface NodeFigures {
  readonly connectedClients: number;
  readonly blockedClients: number;
  readonly connectionsReceived: number;
  readonly connectionsRejected: number;
  readonly authFailures: number;
  readonly inputBytes: number;
  readonly outputBytes: number;
  readonly keys: number;
  readonly keyspaceHits: number;
  readonly keyspaceMisses: number;
  readonly expiredKeys: number;
  readonly evictedKeys: number;
  readonly usedMemoryBytes: number;
  /** 0 for no limit. */
  readonly maxMemoryBytes: number;
  /** Batches of writes that were answered with `-CLUSTERDOWN` or `-TIMEOUT`. */
  readonly failedProposals: number;
}

/** All that monitoring may know of a node: no key, value or secret. It is read only on request. */
export interface MonitoredNode {
  readonly name: string;
  readonly role: NodeRole;
  readonly version: string;
  status(): ClusterStatus;
  figures(): NodeFigures;
  /** The commands that have been called. */
  commands(): Iterable<CommandFigures>;
  /** For each batch of writes, the time from proposing it to applying it. */
  commitLatency(): LatencyFigures;
}
