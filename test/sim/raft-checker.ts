import type { Durability } from "#cluster";
import { type Entry, type Message, type Position, Raft } from "#raft";
import type { Tally } from "./tally.js";
import type { Timeline } from "./timeline.js";
import { Violation } from "./violation.js";

interface Commit {
  readonly term: number;
  /** The term of the leader that committed it. */
  readonly inTerm: number;
  readonly atMs: number;
}

const keyOf = ({ index, term }: Position): number => term * 2 ** 24 + index;

/** Watches every Raft core of a run, and holds them to the safety properties of the Raft paper. */
export class RaftChecker {
  /** The latest core of each member, running or not. */
  readonly cores = new Map<number, Raft>();
  /** The leader of the highest term. */
  newestLeader: Raft | undefined;
  /** Indexes at which an epoch has replaced a committed entry. */
  readonly lostIndexes = new Set<number>();
  /** `commits[i]` is of index `i + 1`. */
  private readonly commits: Commit[] = [];
  private readonly lost = new Set<number>();
  private readonly leaders = new Map<number, Raft>();
  private readonly leaderCommitIndexes = new Map<Raft, number>();
  private readonly votes = new Map<string, number>();
  private readonly entries = new Map<number, { entry: Entry; previousTerm: number }>();
  private readonly storedBy = new Map<number, number[]>();
  private readonly crashTimesMs: number[] = [];
  private readonly removed = new Set<number>();
  private newestTerm = 0;

  constructor(
    private readonly timeline: Timeline,
    private readonly durability: Durability,
    private readonly tally: Tally,
  ) {}

  get commitIndex(): number {
    return this.commits.length;
  }

  /** The drivers make their cores themselves, so the outputs are tapped on the prototype. */
  watchDuring(run: () => void): void {
    const { prototype } = Raft;
    const original = Object.getOwnPropertyDescriptors(prototype);
    const checkOutput = this.checkOutput.bind(this);
    const checkCommitted = this.checkCommitted.bind(this);
    prototype.takeMessages = function () {
      return checkOutput(this, original.takeMessages.value?.call(this) ?? []);
    };
    prototype.takeCommitted = function (maxBytes) {
      return checkCommitted(this, original.takeCommitted.value?.call(this, maxBytes) ?? []);
    };
    try {
      run();
    } finally {
      Object.defineProperties(prototype, original);
    }
  }

  recordStored(memberId: number, record: Position): void {
    this.storedBy.set(keyOf(record), [...(this.storedBy.get(keyOf(record)) ?? []), memberId]);
  }

  /** A voter has lost what it held in memory. */
  voterCrashed(): void {
    this.crashTimesMs.push(this.timeline.nowMs);
  }

  /** Whether the removal of this member, for ever, has committed. */
  wasRemoved(id: number): boolean {
    return this.removed.has(id);
  }

  commitIndexBefore(timeMs: number): number {
    return this.commits.findLastIndex(({ atMs }) => atMs < timeMs) + 1;
  }

  private checkOutput(raft: Raft, messages: Message[]): Message[] {
    this.cores.set(raft.id, raft);
    if (raft.role === "leader") {
      if (this.leaders.get(raft.term) !== raft) this.checkElection(raft);
      this.checkCommit(raft);
    }
    for (const message of messages) {
      if (message.type === "append") {
        for (const entry of message.entries) this.checkEntry(raft, entry);
      } else if (message.type === "vote-request" && message.ballot !== "pre") {
        this.checkVote(message.from, message.term, message.from);
      } else if (message.type === "vote-reply" && message.ballot !== "pre" && message.granted) {
        this.checkVote(message.from, message.term, message.to);
      }
    }
    return messages;
  }

  private checkVote(voter: number, term: number, candidate: number): void {
    const key = `${voter} in term ${term}`;
    if ((this.votes.get(key) ?? candidate) !== candidate) {
      throw new Violation("one vote per term", `${key} voted for two candidates`);
    }
    this.votes.set(key, candidate);
  }

  private checkEntry(raft: Raft, entry: Entry): void {
    const previousTerm = raft.termAt(entry.index - 1);
    const known = this.entries.get(keyOf(entry));
    if (!known) return void this.entries.set(keyOf(entry), { entry, previousTerm });
    const sameData = known.entry === entry || Buffer.compare(known.entry.data, entry.data) === 0;
    if (!sameData || known.previousTerm !== previousTerm) {
      throw new Violation("log matching", `two logs differ at ${entry.index}, term ${entry.term}`);
    }
  }

  private checkElection(leader: Raft): void {
    const { id, term } = leader;
    if (this.leaders.has(term))
      throw new Violation("election safety", `term ${term} has two leaders`);
    this.tally.add("elections won");
    this.leaders.set(term, leader);
    this.leaderCommitIndexes.set(leader, Math.min(leader.commitIndex, this.commitIndex));
    if (term > this.newestTerm) [this.newestLeader, this.newestTerm] = [leader, term];
    const missing = this.commits.findIndex(
      (commit, at) =>
        commit.inTerm < term &&
        at + 1 >= leader.firstIndex - 1 &&
        leader.termAt(at + 1) !== commit.term,
    );
    if (missing < 0) return;
    if (!this.mayLose(leader, missing + 1)) {
      throw new Violation(
        "leader completeness",
        `${id} leads term ${term} without entry ${missing + 1}`,
      );
    }
    this.tally.add("epochs that lost an unflushed tail");
    for (const [offset, commit] of this.commits.splice(missing).entries()) {
      this.lost.add(keyOf({ index: missing + 1 + offset, term: commit.term }));
      this.lostIndexes.add(missing + 1 + offset);
    }
  }

  /** Only memory durability loses commits: in a new epoch, after several crashes left no copy. */
  private mayLose(leader: Raft, index: number): boolean {
    const { term } = this.commits[index - 1];
    const survives = votersOf(leader).some((id) => this.cores.get(id)?.termAt(index) === term);
    const isEpoch = this.durability === "memory" && leader.epoch === leader.term;
    return isEpoch && this.crashTimesMs.length >= 2 && !survives;
  }

  private checkCommit(leader: Raft): void {
    const { commitIndex: index, term } = leader;
    const from = this.leaderCommitIndexes.get(leader) ?? 0;
    if (index === from) return;
    this.leaderCommitIndexes.set(leader, index);
    const voters = votersOf(leader);
    if (leader.termAt(index) !== term && voters.length > 1) {
      throw new Violation(
        "commit rule",
        `term ${term} committed the older entry ${index} by counting`,
      );
    }
    const holders = this.storedBy.get(keyOf({ index, term: leader.termAt(index) })) ?? [];
    const isOnMajority = voters.filter((id) => holders.includes(id)).length > voters.length / 2;
    const isLone = voters.length === 1 && leader.membership === leader.committedMembership;
    if (!isOnMajority && (this.durability === "fsync" || isLone)) {
      throw new Violation("durability", `entry ${index} committed before a majority had synced it`);
    }
    for (const id of leader.committedMembership.removed) this.removed.add(id);
    for (let next = this.commits.length + 1; next <= index; next++) {
      this.commits.push({ term: leader.termAt(next), inTerm: term, atMs: this.timeline.nowMs });
    }
  }

  private checkCommitted(raft: Raft, entries: readonly Entry[]): readonly Entry[] {
    for (const entry of entries) {
      this.checkEntry(raft, entry);
      if (this.commits[entry.index - 1]?.term !== entry.term && !this.lost.has(keyOf(entry))) {
        throw new Violation(
          "state machine safety",
          `${raft.id} applies another entry ${entry.index}`,
        );
      }
    }
    return entries;
  }
}

export function votersOf({ membership }: Raft): number[] {
  return membership.members.filter(({ voter }) => voter).map(({ id }) => id);
}
