import type { DriverOptions, Peer, Sender } from "../../ports.js";
import type { Context } from "../context.js";
import { type Profile, sameProfile } from "../format/records.js";
import { FORMAT } from "../format/schema.js";
import type { Outbox } from "../outbox.js";
import { Pacer } from "../pacer.js";
import type { Directory } from "./directory.js";

export function profileOf(options: DriverOptions): Profile {
  const { name, role, diskless, peerAddress, clientAddress, payloadFormat } = options;
  const foundingVoters = options.found?.voters ?? 0;
  const format = FORMAT;
  return {
    name,
    role,
    diskless,
    peerAddress,
    clientAddress,
    format,
    payloadFormat,
    foundingVoters,
  };
}

/**
 * Keeps this node in the cluster under its present description. One request serves a newcomer, a
 * member that has moved or been upgraded, and one that was dropped while it was away: whoever hears
 * it learns where this node is, and points it to the leader.
 */
export class Joiner {
  private readonly profile: Profile;
  private readonly requests: Pacer;
  private leaderHeardMs = -Infinity;
  private hintFollowed = false;

  constructor(
    private readonly context: Context,
    private readonly directory: Directory,
    private readonly outbox: Outbox,
  ) {
    this.profile = profileOf(context.options);
    this.requests = new Pacer(context.retryMs);
  }

  leaderHeard(nowMs: number): void {
    this.leaderHeardMs = nowMs;
  }

  tick(nowMs: number): void {
    if (!this.requests.due(nowMs)) return;
    const { raft, tuning } = this.context;
    const silent = nowMs - this.leaderHeardMs > tuning.electionTimeoutMs;
    if (raft.leaderId !== raft.id && silent) return this.search();
    const recorded = this.directory.find(raft.id)?.profile;
    if (recorded && sameProfile(recorded, this.profile)) return;
    this.outbox.sendToLeader({ type: "join", ...this.profile });
  }

  /** Answers even with no leader to name, since the answer tells the asker where this node is. */
  pointToLeader(asker: Sender): void {
    const leader = this.directory.locate(this.context.raft.leaderId) ?? { id: 0, address: "" };
    this.outbox.send(asker.id, { type: "leader-hint", ...leader });
  }

  receiveHint(leader: Peer, nowMs: number): void {
    // Two members may each believe that the other leads, so one hint is followed per search.
    if (leader.id === 0 || leader.id === this.context.raft.id || this.hintFollowed) return;
    this.hintFollowed = true;
    this.directory.sighted(leader, nowMs);
    this.outbox.send(leader.id, { type: "join", ...this.profile });
  }

  private search(): void {
    const { options } = this.context;
    const join = { type: "join", ...this.profile } as const;
    this.hintFollowed = false;
    for (const address of options.seeds) {
      if (address !== options.peerAddress) this.outbox.sendToAddress(address, join);
    }
    for (const { id, voter } of this.directory.members) {
      if (voter && id !== options.memberId) this.outbox.send(id, join);
    }
  }
}
