import { ByteWindow, entryBytes } from "./byte-window.js";
import { HeartbeatRounds } from "./heartbeat-rounds.js";
import { applyChange, encodeMembership, hasQuorum, quorumValue, voterIds } from "./membership.js";
import type { AppendAccepted, AppendRejected, ReadReply, ReadRequest } from "./messages.js";
import type { NodeState } from "./node-state.js";
import type { ReadRequests } from "./read-requests.js";
import { Replication } from "./replication.js";
import { Thrift } from "./thrift.js";
import type { ChangeRefusal, EntryKind, FollowerStatus, MembershipChange } from "./types.js";

/** Further read requests are dropped, and their senders ask again. */
const MAX_PENDING_READS = 4096;

/** One term of leadership. */
export class Leader {
  private readonly streams = new Map<number, Replication>();
  private readonly rounds: HeartbeatRounds;
  private readonly thrift: Thrift;
  private readonly uncommitted = new ByteWindow();
  private readonly pendingReads: { round: number; reply: ReadReply }[] = [];
  /** Of the no-op that opened the term. */
  private readonly firstIndex: number;
  private transfer: { target: Replication; deadlineMs: number; told: boolean } | undefined;

  constructor(
    private readonly node: NodeState,
    private readonly ownReads: ReadRequests,
    private observers: readonly number[],
  ) {
    node.leaderId = node.id;
    this.rounds = new HeartbeatRounds(node.tuning.heartbeatMs);
    this.thrift = new Thrift(node.tuning.busyBytesPerTick);
    this.updateStreams();
    this.firstIndex = this.append("noop", new Uint8Array());
  }

  get transferTarget(): number {
    return this.transfer?.target.id ?? 0;
  }

  /** Its own removal has committed, or no quorum has answered for the longest election timeout. */
  get finished(): boolean {
    const { id, nowMs, tuning, log } = this.node;
    if (!this.voters.includes(id) && log.memberships.latestIndex <= log.commitIndex) return true;
    const heardMs = this.quorumValue(nowMs, (stream) => stream.heardMs);
    return nowMs - heardMs > 2 * tuning.electionTimeoutMs;
  }

  followers(): FollowerStatus[] {
    return [...this.streams.values()].map((stream) => stream.status);
  }

  tick(): void {
    if (this.transfer && this.node.nowMs >= this.transfer.deadlineMs) this.transfer = undefined;
    this.thrift.tick();
    for (const stream of this.streams.values()) stream.tick();
  }

  propose(data: Uint8Array, awaitedBy: number): number {
    const { log, tuning } = this.node;
    const backlogBytes = Math.max(this.uncommitted.bytes, log.writes.unsyncedBytes);
    if (this.transfer || backlogBytes >= tuning.maxBacklogBytes) return 0;
    const index = this.append("data", data);
    this.streams.get(awaitedBy)?.expediteCommit(index);
    return index;
  }

  /**
   * Any two majorities of memberships that differ by one voter overlap. That holds only while one
   * change is open at a time, including those of earlier leaders that this log never saw: the
   * commit of this term's no-op rules them out.
   */
  changeMembership(change: MembershipChange): number | ChangeRefusal {
    const { memberships, commitIndex } = this.node.log;
    const settled = commitIndex >= Math.max(this.firstIndex, memberships.latestIndex);
    if (!settled || this.transfer) return "busy";
    const changed = applyChange(memberships.latest, change);
    if (!changed) return change.type === "add" ? "id-taken" : "unknown-member";
    const isFit = (id: number): boolean => id === this.node.id || this.isFit(id);
    if (!hasQuorum(voterIds(changed), isFit)) return "no-quorum";
    const index = this.append("membership", encodeMembership(changed));
    this.updateStreams();
    return index;
  }

  setObservers(ids: readonly number[]): void {
    this.observers = ids;
    this.updateStreams();
  }

  transferTo(id: number | undefined): number {
    const target = this.successors().find((stream) => id === undefined || stream.id === id);
    if (!target) return 0;
    const deadlineMs = this.node.nowMs + this.node.tuning.electionTimeoutMs;
    this.transfer = { target, deadlineMs, told: false };
    return target.id;
  }

  /** Spares the cluster an election timeout when this leader steps down. */
  nameSuccessor(): void {
    const [successor] = this.successors();
    if (successor) this.sendTimeoutNow(successor.id);
  }

  peerAlive(id: number): void {
    const stream = this.streams.get(id);
    if (stream) stream.heardMs = this.node.nowMs;
  }

  receiveAnswer(answer: AppendAccepted | AppendRejected): void {
    this.streams.get(answer.from)?.receive(answer);
  }

  /** Whatever earlier terms committed lies before the no-op, so a new leader need not wait for it. */
  receiveRead({ from: to, incarnation, readId }: ReadRequest): void {
    if (this.pendingReads.length >= MAX_PENDING_READS) return;
    const { id: from, term, log } = this.node;
    const index = Math.max(log.commitIndex, this.firstIndex);
    this.streams.get(to)?.expediteCommit(index);
    const reply: ReadReply = { type: "read-reply", from, to, term, incarnation, readId, index };
    this.pendingReads.push({ round: this.rounds.request(), reply });
  }

  flush(): void {
    this.advanceCommit();
    this.confirmRounds();
    this.rounds.beginIfDue(this.node.nowMs);
    if (this.voters.length === 1) this.confirmRounds();
    const toAll = this.thrift.release() || this.transfer !== undefined;
    for (const stream of this.streams.values()) stream.flush(toAll || this.isNeeded(stream));
    this.answerReads();
    this.continueTransfer();
  }

  private get voters(): readonly number[] {
    return this.node.log.memberships.voters;
  }

  /** Whether it is among the most advanced voters that make a quorum with this node. */
  private isNeeded({ id, matchIndex }: Replication): boolean {
    const { voters } = this;
    let ahead = 0;
    for (const voter of voters) {
      const theirs = this.streams.get(voter)?.matchIndex ?? Infinity;
      if (theirs > matchIndex || (theirs === matchIndex && voter < id)) ahead++;
    }
    return ahead <= voters.length >> 1 && voters.includes(id);
  }

  private quorumValue(own: number, valueOf: (stream: Replication) => number): number {
    return quorumValue(this.voters, (id) => {
      const stream = this.streams.get(id);
      return stream ? valueOf(stream) : own;
    });
  }

  private append(kind: EntryKind, data: Uint8Array): number {
    const { log, term } = this.node;
    const entry = { index: log.lastIndex + 1, term, kind, data };
    log.append(entry);
    this.uncommitted.add(entry.index, entryBytes(entry));
    this.thrift.appended(entryBytes(entry));
    return entry.index;
  }

  private updateStreams(): void {
    const memberIds = this.node.log.memberships.latest.members.map((member) => member.id);
    const ids = new Set([...memberIds, ...this.observers]);
    ids.delete(this.node.id);
    for (const id of this.streams.keys()) if (!ids.has(id)) this.streams.delete(id);
    for (const id of ids) {
      if (!this.streams.has(id)) this.streams.set(id, new Replication(this.node, this.rounds, id));
    }
  }

  private advanceCommit(): void {
    const { log, storedIndex } = this.node;
    if (log.commitIndex === log.lastIndex) return;
    // Our own copy counts only once it is stored: a crash before that would lose a committed entry.
    const index = this.quorumValue(storedIndex, (stream) => stream.matchIndex);
    // An older term's entry can be overwritten even when a majority has it (Raft paper, figure 8).
    if (index < this.firstIndex) return;
    log.commitTo(index);
    this.uncommitted.releaseThrough(index);
  }

  private confirmRounds(): void {
    const { rounds } = this;
    if (rounds.confirmed === rounds.current) return;
    const answered = this.quorumValue(rounds.current, (stream) => stream.answeredRound);
    rounds.confirmed = Math.max(rounds.confirmed, answered);
  }

  private answerReads(): void {
    while (this.pendingReads.length > 0 && this.pendingReads[0].round <= this.rounds.confirmed) {
      const [{ reply }] = this.pendingReads.splice(0, 1);
      if (reply.to === this.node.id) this.ownReads.confirm(reply);
      else this.node.send(reply);
    }
  }

  private continueTransfer(): void {
    const { transfer } = this;
    if (!transfer || transfer.told || transfer.target.matchIndex < this.node.log.lastIndex) return;
    transfer.told = true;
    this.sendTimeoutNow(transfer.target.id);
  }

  private sendTimeoutNow(to: number): void {
    this.node.send({ type: "timeout-now", from: this.node.id, to, term: this.node.term });
  }

  private isFit(id: number): boolean {
    const status = this.streams.get(id)?.status;
    return status !== undefined && status.reachable && !status.recovering;
  }

  /** The voters that could take over, most advanced first. */
  private successors(): Replication[] {
    return [...this.streams.values()]
      .filter(({ id }) => this.voters.includes(id) && this.isFit(id))
      .sort((a, b) => b.matchIndex - a.matchIndex);
  }
}
