import type { ClusterStatus, MemberStatus } from "../api.js";
import type { Context } from "./context.js";
import type { Member } from "./membership/directory.js";
import { Pacer } from "./pacer.js";
import type { Parts } from "./parts.js";

/** How often figures that change all the time are published. */
const REFRESH_MS = 70;
/** How often they are published when no entry commits. */
const IDLE_REFRESH_MS = 500;

/** Tells the host how the node and the cluster stand. */
export class StatusPublisher {
  private landmarks: readonly unknown[] = [];
  private progress = 0;
  private readonly refreshes = new Pacer(REFRESH_MS);
  private readonly idleRefreshes = new Pacer(IDLE_REFRESH_MS);

  constructor(
    private readonly context: Context,
    private readonly parts: Parts,
  ) {}

  /** Until it has once been as fresh as a leader with a quorum, a node may hold old values. */
  get loading(): boolean {
    const { applier, timekeeper } = this.parts;
    return applier.paused || !this.context.control.open || !timekeeper.freshness.known;
  }

  flush(nowMs: number): void {
    const { raft, control, ports } = this.context;
    const { directory, roster, origin, digests, maker, shelf } = this.parts;
    const landmarks = [
      raft.role,
      raft.leaderId,
      raft.term,
      origin.id,
      this.loading,
      digests.diverged,
      control.janitorId,
      maker.inProgress,
      maker.lastSnapshotMs,
      shelf.latest,
      directory.members,
      roster.reachability,
    ];
    const changed = landmarks.some((value, position) => value !== this.landmarks[position]);
    const progress = raft.commitIndex + control.index + roster.revision;
    const refreshes = progress === this.progress ? this.idleRefreshes : this.refreshes;
    if (!changed && !refreshes.due(nowMs)) return;
    this.landmarks = landmarks;
    this.progress = progress;
    ports.events.status(this.describe(), changed);
  }

  private describe(): ClusterStatus {
    const { raft, control, options, counters } = this.context;
    const { directory, origin, digests, maker, shelf } = this.parts;
    const { members } = directory;
    const formats = members.map(({ profile }) => profile.payloadFormat);
    return {
      clusterId: options.clusterId,
      memberId: options.memberId,
      originId: origin.id,
      raftRole: raft.role,
      leaderId: raft.leaderId,
      term: raft.term,
      commitIndex: raft.commitIndex,
      appliedIndex: control.index,
      snapshotIndex: shelf.index,
      lastSnapshotMs: maker.lastSnapshotMs,
      lastSnapshotBytes: shelf.latest?.bytes ?? 0,
      snapshotInProgress: maker.inProgress,
      loading: this.loading,
      diverged: digests.diverged,
      janitor: this.janitorId() === options.memberId && !this.loading && !digests.diverged,
      payloadFormat: Math.min(options.payloadFormat, ...formats),
      members: members.map((member) => this.describeMember(member)).sort(byName),
      counters: { ...counters, logBytes: maker.logBytes },
    };
  }

  private janitorId(): number {
    const { raft, control } = this.context;
    const keeperLeads = this.parts.directory.find(raft.leaderId)?.profile.role === "keeper";
    return keeperLeads ? control.janitorId : raft.leaderId;
  }

  private describeMember({ id, voter, profile }: Member): MemberStatus {
    const { raft } = this.context;
    const { roster } = this.parts;
    const row = roster.find(id);
    const report = id === raft.id ? roster.own : row?.report;
    return {
      id,
      name: profile.name,
      role: profile.role,
      diskless: profile.diskless,
      voter,
      peerAddress: profile.peerAddress,
      clientAddress: profile.clientAddress,
      reachable: raft.leaderId === 0 ? id === raft.id : (row?.reachable ?? false),
      lagEntries: row?.lagEntries ?? 0,
      certificateExpiresMs: report?.certificateExpiresMs ?? 0,
      facts: { ...report?.facts },
    };
  }
}

function byName(a: MemberStatus, b: MemberStatus): number {
  return Number(a.name > b.name) - Number(a.name < b.name);
}
