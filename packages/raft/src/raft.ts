import { Elections } from "./elections.js";
import { Follower } from "./follower.js";
import { invariant } from "./invariant.js";
import { Leader } from "./leader.js";
import { encodeMembership, isVoter } from "./membership.js";
import type { Append, Message } from "./messages.js";
import { NodeState } from "./node-state.js";
import type { RaftOptions } from "./options.js";
import { ReadRequests } from "./read-requests.js";
import type {
  ChangeRefusal,
  Entry,
  FollowerStatus,
  LogWrite,
  Member,
  Membership,
  MembershipChange,
  RaftEvent,
  Role,
  SnapshotMeta,
  SnapshotNeeded,
} from "./types.js";

/**
 * One node's part in the consensus, with no I/O and no clock. Feed it time, messages and
 * proposals; then drain `takeMessages`, `takeEvents`, `takeWrite` and `takeCommitted`. Work is
 * batched between drains, but take the events after every message: one of them voids all that was
 * taken before. A message that must wait for the disk stays inside until `writeSynced`, so whatever
 * comes out may be sent at once. A broken invariant throws.
 */
export class Raft {
  private readonly node: NodeState;
  private readonly elections: Elections;
  private readonly reads: ReadRequests;
  /** At most one of these two is set. With neither, no leader has been heard in this term. */
  private leader: Leader | undefined;
  private follower: Follower | undefined;
  private observers: readonly number[] = [];

  /** Reads the stored log once, to find its terms and membership entries. */
  constructor(options: RaftOptions) {
    this.node = new NodeState(options);
    this.reads = new ReadRequests(this.node);
    this.elections = new Elections(this.node, {
      termEntered: () => this.dropRole(),
      won: () => (this.leader = new Leader(this.node, this.reads, this.observers)),
    });
  }

  get id(): number {
    return this.node.id;
  }

  get role(): Role {
    if (this.leader) return "leader";
    if (this.elections.campaigning) return "candidate";
    return isVoter(this.membership, this.id) ? "follower" : "learner";
  }

  get term(): number {
    return this.node.term;
  }

  get epoch(): number {
    return this.node.epoch;
  }

  /** 0 while none is known. */
  get leaderId(): number {
    return this.node.leaderId;
  }

  /** It may have forgotten what it acknowledged, and has not caught up with a leader since. */
  get recovering(): boolean {
    return this.node.recovering;
  }

  /** The oldest entry that has not been compacted. */
  get firstIndex(): number {
    return this.node.log.baseIndex + 1;
  }

  get lastIndex(): number {
    return this.node.log.lastIndex;
  }

  get commitIndex(): number {
    return this.node.log.commitIndex;
  }

  /** Whether `commitIndex` has reached the current term, and so covers all earlier terms. */
  get committedInTerm(): boolean {
    return this.term > 0 && this.termAt(this.commitIndex) === this.term;
  }

  /** The latest in the log, which is in force even before it commits. Same object until it changes. */
  get membership(): Membership {
    return this.node.log.memberships.latest;
  }

  get committedMembership(): Membership {
    return this.node.log.memberships.at(this.commitIndex);
  }

  /** The node that this leader is handing over to, or 0. */
  get transferTarget(): number {
    return this.leader?.transferTarget ?? 0;
  }

  /** -1 outside the log. The term of the entry just before `firstIndex` is still known. */
  termAt(index: number): number {
    return this.node.log.termAt(index);
  }

  /** Every other member and observer; empty unless this node leads. */
  followers(): FollowerStatus[] {
    return this.leader?.followers() ?? [];
  }

  /** Founds a cluster on an empty node, by making these members its first entry. */
  bootstrap(members: readonly Member[]): void {
    invariant(this.lastIndex === 0, "only an empty node founds a cluster");
    const data = encodeMembership({ members, removed: [] });
    this.node.enterTerm(this.term + 1);
    this.node.log.append({ index: 1, term: this.term, kind: "membership", data });
  }

  /** Call about every 10 ms, with the time that a monotonic clock has advanced. */
  tick(elapsedMs: number): void {
    this.node.nowMs += elapsedMs;
    if (this.leader) this.leader.tick();
    else this.elections.tick();
    if (this.leader?.finished) this.stepDown();
  }

  receive(message: Message): void {
    if (message.to !== this.id) return;
    if (message.type === "vote-request") return this.elections.receiveRequest(message);
    if (message.type === "vote-reply") return this.elections.receiveReply(message);
    if (message.term > this.term) this.elections.enterTerm(message.term);
    if (message.term < this.term) {
      if (message.type === "append") this.elections.depose(message.from);
      return;
    }
    switch (message.type) {
      case "append":
        return this.follow(message);
      case "append-accepted":
      case "append-rejected":
        return this.leader?.receiveAnswer(message);
      case "read-request":
        return this.leader?.receiveRead(message);
      case "read-reply":
        return this.follower?.inStep ? this.reads.confirm(message) : undefined;
      case "timeout-now":
        return this.elections.takeOver();
    }
  }

  /**
   * Part of a large message has arrived from a peer, or been taken by it, and heartbeats are stuck
   * behind it. This puts off elections and a leader's stepping down; it confirms no read.
   */
  peerAlive(id: number): void {
    if (this.leader) this.leader.peerAlive(id);
    else if (id === this.leaderId) this.elections.leaderHeard(id);
  }

  /** The stream to a peer has closed. If that is the leader, an election starts without delay. */
  peerDisconnected(id: number): void {
    if (!this.leader && id === this.leaderId) this.elections.leaderLost();
  }

  /**
   * Appends `data`, which must not change afterwards, and returns its index. Returns 0 if this
   * node does not lead, is handing over, or has a full backlog. The node `awaitedBy` is told of
   * the commit at once; a busy leader tells the others with their next entries or the next tick.
   */
  propose(data: Uint8Array, awaitedBy = 0): number {
    return this.leader?.propose(data, awaitedBy) ?? 0;
  }

  /** Returns the entry's index. A change is refused unless a quorum of the result is reachable. */
  changeMembership(change: MembershipChange): number | ChangeRefusal {
    return this.leader?.changeMembership(change) ?? "not-leader";
  }

  /** Names the nodes outside the membership that this node replicates to whenever it leads. */
  setObservers(ids: readonly number[]): void {
    this.observers = ids;
    this.leader?.setObservers(ids);
  }

  /**
   * Starts to hand over, by default to the most advanced voter, and gives up after an election
   * timeout. Returns the target, or 0 if it is not a reachable voter or this node does not lead.
   */
  transferLeadership(id?: number): number {
    return this.leader?.transferTo(id) ?? 0;
  }

  /** While ineligible (a failed or hung disk, a shutdown) a node steps down and never campaigns. */
  setEligible(eligible: boolean): void {
    this.node.eligible = eligible;
    if (!eligible && (this.leader || this.elections.campaigning)) this.stepDown();
  }

  /**
   * Returns a rising id, which a `read-confirmed` event reaches once a quorum has confirmed the
   * leader. Works on any node, and keeps trying across lost messages and changes of leader.
   */
  requestRead(): number {
    return this.reads.request();
  }

  /** What to store with a snapshot of the state at `index`, which `takeCommitted` has returned. */
  snapshotMetaAt(index: number): SnapshotMeta {
    return this.node.log.snapshotMetaAt(index);
  }

  /** Drops entries through `index`, which a durable snapshot must cover. */
  compact(index: number): void {
    this.node.log.compact(index);
  }

  /**
   * Offers a snapshot that was fetched in answer to `need`. If this returns true, the log has been
   * replaced: the snapshot must be durable before the next write is, and the state machine must be
   * restored from it before it is given more entries. If false, the snapshot is of no use.
   */
  installSnapshot(meta: SnapshotMeta, need: Pick<SnapshotNeeded, "epoch">): boolean {
    if (this.leader || need.epoch !== this.epoch) return false;
    if (meta.term > this.term) this.elections.enterTerm(meta.term);
    const installed = this.node.log.install(meta);
    if (installed) this.elections.standBy();
    return installed;
  }

  /** Begins a clean stop: once the next write is synced, a restart needs no recovery. */
  prepareStop(): void {
    this.setEligible(false);
    this.node.syncFromNowOn();
  }

  /** Whether anything waits on the next write. If not, it may be put off for a bounded time. */
  get writeIsUrgent(): boolean {
    return this.node.writeIsUrgent;
  }

  /** All that changed since the last write was taken. Several may be in flight. */
  takeWrite(): LogWrite | undefined {
    return this.node.takeWrite();
  }

  /** The oldest write in flight is durable. A write that failed must be retried, not skipped. */
  writeSynced(): void {
    for (const message of this.node.writeSynced()) {
      if (message.to === this.id) this.receive(message);
      else this.node.send(message);
    }
  }

  takeMessages(): Message[] {
    this.reads.flush(this.leader);
    this.leader?.flush();
    this.follower?.flush();
    return this.node.takeMessages();
  }

  takeEvents(): RaftEvent[] {
    return this.node.takeEvents();
  }

  /** The next committed entries of every kind, each once, up to about `maxBytes`. */
  takeCommitted(maxBytes: number): readonly Entry[] {
    return this.node.log.takeCommitted(maxBytes);
  }

  private follow(append: Append): void {
    invariant(!this.leader, "a term has one leader");
    this.elections.leaderHeard(append.from);
    this.follower ??= new Follower(this.node, append.from);
    this.follower.receive(append);
  }

  private stepDown(): void {
    this.leader?.nameSuccessor();
    this.dropRole();
    this.elections.standBy();
  }

  private dropRole(): void {
    this.leader = undefined;
    this.follower = undefined;
    this.node.leaderId = 0;
  }
}
