import type { Durability, NodeRole, ReplicatedLog } from "./api.js";
import { DEFAULT_TUNING as DRIVER_TUNING, MIB } from "./driver/tuning.js";
import type { DriverTuning } from "./ports.js";

/** A certificate (or a chain, leaf first) and its private key, both in PEM. */
export interface CertificatePair {
  readonly certificate: string;
  readonly key: string;
}

/** Settings that have a default. */
export interface ClusterTuning extends Pick<
  DriverTuning,
  | "heartbeatMs"
  | "electionTimeoutMs"
  | "snapshotLogBytes"
  | "snapshotIntervalMs"
  | "digestIntervalMs"
> {
  readonly durability: Durability;
  /** How a keeper gets its snapshots: it builds them in a child process, or takes a core's. */
  readonly keeperCompaction: "local" | "fetch";
  /** Nothing is written that would leave less than this free on the data directory's disk. */
  readonly diskReserveBytes: number;
  /** How long a node's certificate is valid. It is renewed when half of that has passed. */
  readonly certificateLifetimeMs: number;
}

export const DEFAULT_TUNING: ClusterTuning = {
  ...DRIVER_TUNING,
  durability: "fsync",
  keeperCompaction: "local",
  diskReserveBytes: 64 * MIB,
  certificateLifetimeMs: 24 * 60 * 60_000,
};

export interface ClusterOptions extends Partial<ClusterTuning> {
  readonly name: string;
  readonly role: NodeRole;
  /** Follows a cluster with no vote, and writes no file. `dataDir` is not used. */
  readonly diskless?: boolean;
  /** With none, and no secret, the node is a cluster of one in memory. */
  readonly dataDir?: string;

  /** The address that the peer port listens on. The port is opened only if there is a secret. */
  readonly bind: string;
  /** 0 takes a free port. */
  readonly peerPort: number;
  /** `host:port` at which the other nodes reach the peer port. */
  readonly advertise?: string;
  /** `host:port` of each founding voter, in the same order on every node. */
  readonly peers?: readonly string[];
  /** `host:port` at which clients reach this node, to show in every member's status. */
  readonly clientAddress?: string;

  /** At least 32 characters. With none, the node is a cluster of one that accepts no joiner. */
  readonly secret?: string;
  /** Still accepted while the nodes move to a new `secret`. */
  readonly previousSecret?: string;
  /** The CA for a founder to use in place of one that it would make. */
  readonly authority?: CertificatePair;
  /** Whether clients need this node's certificate. A node with a secret has one anyway. */
  readonly clientTls?: boolean;
  /** Names for the certificate, beyond loopback, the machine's own and the advertised ones. */
  readonly certificateHosts?: readonly string[];

  /** The newest payload format that this node's state machine can apply. 1 unless given. */
  readonly payloadFormat?: number;
  /**
   * The URL of a module that exports `createStateMachine(argument)`, which returns an empty
   * `StateMachine` or a promise of one. A keeper compacts with it. `argument` travels as JSON.
   */
  readonly machineModule?: { readonly url: string; readonly argument?: unknown };
}

/** What this node shows to its clients, in PEM. */
export interface NodeCertificates extends CertificatePair {
  /** The cluster's CA certificate. */
  readonly authority: string;
  readonly expiresMs: number;
}

export interface Cluster extends ReplicatedLog {
  /** The port that was bound, or 0 if the node has no peer port. */
  readonly peerPort: number;
  /** Missing until the node has joined, and on a node with neither a secret nor `clientTls`. */
  readonly certificates: NodeCertificates | undefined;
  /** Calls `watcher` each time `certificates` changes, until the cluster is closed. */
  watchCertificates(watcher: (certificates: NodeCertificates) => void): void;
  /** The bytes of a backup file that holds at least all that this node had applied at the start. */
  backup(): AsyncIterable<Buffer>;
}
