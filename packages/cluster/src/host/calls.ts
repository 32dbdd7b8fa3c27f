/** What the main thread and the Raft thread say to each other. */
import type { ClusterStatus } from "../api.js";
import type { NodeCertificates } from "../options.js";
import type { DriverEvents } from "../ports.js";
import type { MachineCalls } from "./machine-runner.js";
import type { Settings } from "./settings.js";

export interface Opened {
  readonly peerPort: number;
  /** Empty, and 0, on a node that has yet to join. */
  readonly clusterId: string;
  readonly memberId: number;
  readonly certificates: NodeCertificates | undefined;
}

export interface RaftThreadCalls {
  /** Takes the data directory and the peer port. It makes no call on the main thread. */
  open(settings: Settings): Promise<Opened>;
  start(): void;
  close(): Promise<void>;

  propose(ticket: number, payload: ArrayBuffer): void;
  consumed(bytes: number): void;
  readBarrier(tick: boolean): Promise<void>;
  acknowledgements(wait: number, index: number, wanted: number, timeoutMs: number): Promise<number>;
  endWait(wait: number): void;
  broadcast(payload: ArrayBuffer): void;
  report(facts: Readonly<Record<string, number>>): void;
  snapshot(): Promise<void>;
  removeMember(memberId: number): Promise<void>;
  transferLeadership(memberId: number): Promise<void>;

  /** Starts the backup with this number if it is new. `undefined` is its end. */
  readBackup(backup: number): Promise<Uint8Array | undefined>;
  closeBackup(backup: number): Promise<void>;
}

export interface NodeEvents extends Pick<DriverEvents, "timing" | "broadcastReceived" | "log"> {
  status(status: ClusterStatus, changed: boolean): void;
  certificates(certificates: NodeCertificates): void;
  failed(error: Error): void;
}

export type MainThreadCalls = MachineCalls & NodeEvents;
