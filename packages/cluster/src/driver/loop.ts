import type { Context } from "./context.js";
import type { Command } from "./format/records.js";
import { Pacer } from "./pacer.js";
import type { Parts } from "./parts.js";
import { handleRaftEvents } from "./raft-events.js";
import type { ApplyListener } from "./state/applier.js";
import { StatusPublisher } from "./status.js";

/**
 * The order in which things happen. Inputs only change state; a turn then does all that follows
 * from the inputs that have gathered, so under load one sync and one envelope serve many of them.
 */
export class Loop {
  /** The node is shutting down, and must not be handed the lead. */
  closing = false;
  private readonly status: StatusPublisher;
  private readonly listener: ApplyListener;
  private readonly sweeps: Pacer;
  private seen = { leaderId: 0, term: 0, candidate: false, leases: {}, healthy: true };

  constructor(
    private readonly context: Context,
    private readonly parts: Parts,
  ) {
    this.status = new StatusPublisher(context, parts);
    this.listener = {
      ticketFor: (batch) => parts.origin.ticketFor(batch),
      controlApplied: (command) => this.controlApplied(command),
    };
    this.sweeps = new Pacer(context.tuning.leaseMs / 2);
  }

  tick(elapsedMs: number): void {
    const { raft } = this.context;
    const { writer, origin, joiner, acknowledgements, trimmer } = this.parts;
    const nowMs = this.context.nowMs();
    raft.tick(elapsedMs);
    this.noticeLeader();
    if (raft.role === "leader") this.govern(nowMs);
    writer.tick(nowMs);
    origin.tick(nowMs);
    if (!this.closing) joiner.tick(nowMs);
    acknowledgements.tick();
    trimmer.tick();
    if (this.sweeps.due(nowMs)) this.forgetDeparted(nowMs);
  }

  turn(): void {
    const { raft, control } = this.context;
    const { origin, barriers, orders, writer, outbox, roster, applier } = this.parts;
    const nowMs = this.context.nowMs();
    this.noticeLeader();
    this.noticeHealth();

    if (!this.closing) origin.flush(nowMs);
    barriers.requestTicks(nowMs);
    orders.flush(nowMs);

    // The leader writes and sends in parallel. Raft holds back what must wait for the disk.
    const messages = raft.takeMessages();
    handleRaftEvents(this.context, this.parts);
    writer.flush(nowMs);
    for (const message of messages) outbox.send(message.to, message);
    if (!outbox.isEmpty) roster.gossip(nowMs);
    outbox.flush();

    applier.flush(this.listener);
    const appliedIndex = applier.paused ? 0 : control.index;
    this.parts.timekeeper.flush(appliedIndex, nowMs);
    this.status.flush(nowMs);
    barriers.settle(appliedIndex, nowMs);
    this.parts.acknowledgements.flush(nowMs);

    this.parts.loader.flush(nowMs);
    this.parts.maker.flush(nowMs);
    outbox.flush();
  }

  /** Call after anything that may have changed the leader, before the leader's work is done. */
  noticeLeader(): void {
    const { raft, counters, nowMs, log } = this.context;
    const { leaderId, term } = raft;
    const { parts, seen } = this;
    const candidate = raft.role === "candidate";
    if (candidate && !seen.candidate) counters.elections++;
    seen.candidate = candidate;
    if (leaderId === seen.leaderId && term === seen.term) return;
    Object.assign(seen, { leaderId, term });
    const { intake, origin, barriers, roster, admission, steward } = parts;
    for (const part of [intake, origin, barriers, roster, admission, steward]) part.leaderChanged();
    if (leaderId === 0) return;
    counters.leaderChanges++;
    const name = parts.directory.find(leaderId)?.profile.name ?? `member ${leaderId}`;
    log("info", leaderId === raft.id ? "this node leads" : `${name} leads`, { term });
    if (leaderId === raft.id) parts.timekeeper.survey(nowMs());
  }

  private govern(nowMs: number): void {
    const { timekeeper, roster, admission, steward, succession } = this.parts;
    this.updateObservers();
    const followers = this.context.raft.followers();
    timekeeper.survey(nowMs);
    roster.compile();
    admission.tick(followers);
    steward.tick(followers, nowMs);
    succession.tick(nowMs);
  }

  private updateObservers(): void {
    const { raft, control } = this.context;
    if (control.leases === this.seen.leases) return;
    this.seen.leases = control.leases;
    raft.setObservers(control.leases.map(({ memberId }) => memberId));
  }

  private noticeHealth(): void {
    const { writer, roster, digests } = this.parts;
    if (writer.healthy !== this.seen.healthy && !this.closing) {
      this.seen.healthy = writer.healthy;
      this.context.raft.setEligible(writer.healthy);
    }
    if (digests.diverged && !writer.marks.diverged) writer.mark({ diverged: true });
    const fit = writer.healthy && !this.closing && !digests.diverged && !this.status.loading;
    if (fit !== roster.own.fit) roster.update({ fit });
  }

  private controlApplied(command: Command): void {
    const { origin, barriers, digests, steward } = this.parts;
    if (command.register ?? command.expire) origin.registrationsChanged();
    if (command.tick) barriers.tickApplied(command.tick);
    if (command.compareDigests) {
      digests.begin();
      steward.digestsCompared();
    }
    this.updateObservers();
    this.context.wake();
  }

  private forgetDeparted(nowMs: number): void {
    const { directory, timekeeper, intake, roster } = this.parts;
    for (const id of directory.takeDeparted(nowMs)) {
      for (const part of [timekeeper, intake, roster]) part.forget(id);
      this.context.ports.transport.disconnect(id);
    }
  }
}
