import type { ClusterListener, ClusterStatus, StateMachine } from "../api.js";
import { zeroCounters } from "../counters.js";
import type { NodeCertificates } from "../options.js";
import type { NodeEvents, Opened } from "./calls.js";
import { monotonicMs } from "./clock.js";
import { MachineRunner, type RunnerEvents } from "./machine-runner.js";

const JOINING: ClusterStatus = {
  clusterId: "",
  memberId: 0,
  originId: 0,
  raftRole: "learner",
  leaderId: 0,
  term: 0,
  commitIndex: 0,
  appliedIndex: 0,
  snapshotIndex: 0,
  lastSnapshotMs: 0,
  lastSnapshotBytes: 0,
  snapshotInProgress: false,
  loading: true,
  diverged: false,
  janitor: false,
  payloadFormat: 1,
  members: [],
  counters: zeroCounters(),
};

export interface MirrorEvents extends RunnerEvents {
  failed(error: Error): void;
}

/** The main thread's end of the Raft thread's calls: it runs the machine and keeps the news. */
export class NodeMirror extends MachineRunner implements NodeEvents {
  peerPort = 0;
  latestCertificates: NodeCertificates | undefined;
  readonly certificateWatchers: ((certificates: NodeCertificates) => void)[] = [];
  clockOffsetMs = Date.now() - monotonicMs();
  freshAsOfMs = -Infinity;
  private latest: Omit<ClusterStatus, "appliedIndex"> & { appliedIndex: number } = { ...JOINING };

  constructor(
    machine: StateMachine | undefined,
    private readonly listener: ClusterListener,
    private readonly owner: MirrorEvents,
  ) {
    super(machine, owner);
  }

  get latestStatus(): ClusterStatus {
    this.latest.appliedIndex = this.appliedIndex;
    return this.latest;
  }

  opened({ peerPort, clusterId, memberId, certificates }: Opened): void {
    this.peerPort = peerPort;
    this.latestCertificates = certificates;
    this.latest = { ...JOINING, clusterId, memberId };
  }

  status(status: ClusterStatus, changed: boolean): void {
    if (this.stopped) return;
    this.latest = status;
    if (changed) this.listener.statusChanged();
  }

  timing(offsetMs: number, freshAsOfMs: number): void {
    this.clockOffsetMs = offsetMs;
    if (!this.stopped) this.freshAsOfMs = freshAsOfMs;
  }

  certificates(certificates: NodeCertificates): void {
    this.latestCertificates = certificates;
    for (const watcher of this.certificateWatchers) watcher(certificates);
  }

  broadcastReceived(fromMemberId: number, payload: Uint8Array): void {
    const bytes = Buffer.from(payload.buffer, payload.byteOffset, payload.length);
    if (!this.stopped) this.listener.broadcastReceived(fromMemberId, bytes);
  }

  log(...entry: Parameters<ClusterListener["log"]>): void {
    this.listener.log(...entry);
  }

  failed(error: Error): void {
    this.owner.failed(error);
  }
}
