import { ByteWindow, entryBytes } from "./byte-window.js";
import type { AppendAccepted, AppendRejected } from "./messages.js";
import type { NodeState } from "./node-state.js";
import type { Entry, FollowerStatus } from "./types.js";

/** A follower's way back to voting: match `index`, once a quorum has answered `round`. */
interface Recovery {
  readonly id: number;
  readonly index: number;
  readonly round: number;
}

/** The leader's heartbeat rounds, which are numbered from 1. */
export interface Rounds {
  readonly current: number;
  /** A quorum has answered this one, so no other leader existed when it began. */
  readonly confirmed: number;
  /** Asks for a round that begins after this call, and returns its number. */
  request(): number;
}

/**
 * A leader's stream of entries to one follower.
 *
 * Appends are pipelined, each following the last one sent, until a window of bytes is full. A
 * heartbeat is an empty append at the same place, so it also uncovers a lost append. A rejection
 * switches to probing: one empty append at a time, each skipping a whole term, until the logs
 * match. Probing stops at the base of the log; a follower that does not match even there fetches a
 * snapshot by itself, and accepts a later probe.
 */
export class Replication {
  /** Counts towards commits. It falls if the follower turns out to have lost entries. */
  matchIndex = 0;
  answeredRound = 0;
  /** When it last answered; at first, when this stream began. */
  heardMs: number;
  private answered = false;
  private sentIndex: number;
  private probing = false;
  private probeDue = false;
  private sentRound = 0;
  private sentCommitIndex = 0;
  private awaitedCommitIndex = 0;
  private idle = true;
  private recovery: Recovery | undefined;
  private readonly inFlight = new ByteWindow();

  constructor(
    private readonly node: NodeState,
    private readonly rounds: Rounds,
    readonly id: number,
  ) {
    this.sentIndex = node.log.lastIndex;
    this.heardMs = node.nowMs;
  }

  get status(): FollowerStatus {
    const { nowMs, tuning, log } = this.node;
    const silentMs = nowMs - this.heardMs;
    return {
      id: this.id,
      matchIndex: this.matchIndex,
      silentMs,
      reachable: this.answered && silentMs < tuning.electionTimeoutMs,
      recovering: this.recovery !== undefined,
      needsSnapshot: this.probing && this.sentIndex <= log.baseIndex && log.baseIndex > 0,
    };
  }

  /** An idle follower hears of a commit at once, a busy one with its next entries or next tick. */
  tick(): void {
    this.idle = true;
  }

  /** Somebody on the follower waits for this index, so news of its commit is not put off. */
  expediteCommit(index: number): void {
    this.awaitedCommitIndex = Math.max(this.awaitedCommitIndex, index);
  }

  receive(answer: AppendAccepted | AppendRejected): void {
    this.answered = true;
    this.heardMs = this.node.nowMs;
    this.answeredRound = Math.max(this.answeredRound, answer.round);
    this.trackRecovery(answer.recoveryId);
    if (answer.type === "append-accepted") this.accepted(answer);
    else this.rejected(answer);
  }

  /** Unless `prompt`, entries that nobody on the follower awaits are held back. */
  flush(prompt: boolean): void {
    const { log, tuning } = this.node;
    const awaited = this.sentIndex < this.awaitedCommitIndex;
    const sendableIndex = prompt || awaited ? this.node.sendableIndex : 0;
    if (this.sentIndex < log.baseIndex) this.probeAt(log.baseIndex);
    while (
      !this.probing &&
      this.sentIndex < sendableIndex &&
      this.inFlight.bytes < tuning.maxInflightBytes
    ) {
      this.sendEntries(log.read(this.sentIndex + 1, sendableIndex, tuning.maxAppendBytes));
    }
    if (this.probeDue || this.sentRound < this.rounds.current) {
      this.send([]);
    } else if (this.owesCommitNotice()) {
      this.idle = false;
      this.send([]);
    }
  }

  private owesCommitNotice(): boolean {
    if (this.probing || this.sentCommitIndex >= this.usefulCommitIndex) return false;
    return this.idle || this.sentCommitIndex < this.awaitedCommitIndex;
  }

  private get usefulCommitIndex(): number {
    return Math.min(this.node.log.commitIndex, this.sentIndex);
  }

  private trackRecovery(id: number): void {
    if (id === 0) this.recovery = undefined;
    else if (id !== this.recovery?.id) {
      this.matchIndex = 0;
      this.recovery = { id, index: this.node.log.lastIndex, round: this.rounds.request() };
    }
  }

  private accepted({ matchedIndex, storedIndex }: AppendAccepted): void {
    this.matchIndex = Math.max(this.matchIndex, storedIndex);
    this.inFlight.releaseThrough(storedIndex);
    if (matchedIndex < this.sentIndex) return;
    this.sentIndex = matchedIndex;
    this.probing = false;
  }

  private rejected({ prevIndex, hintIndex, hintTerm }: AppendRejected): void {
    const { log } = this.node;
    if (this.probing && prevIndex !== this.sentIndex) return;
    this.matchIndex = Math.min(this.matchIndex, hintIndex);
    // A hint beyond the probe is the base of a follower that has compacted further.
    const next =
      hintIndex > prevIndex
        ? Math.min(hintIndex, log.lastIndex)
        : log.lastPossibleMatch(hintIndex, hintTerm);
    if (!this.probing || next !== this.sentIndex) this.probeAt(next);
  }

  private probeAt(index: number): void {
    this.probing = this.probeDue = true;
    this.sentIndex = index;
    this.sentCommitIndex = 0;
    this.inFlight.clear();
  }

  private sendEntries(entries: readonly Entry[]): void {
    let bytes = 0;
    for (const entry of entries) bytes += entryBytes(entry);
    this.send(entries);
    this.inFlight.add(this.sentIndex, bytes);
  }

  private send(entries: readonly Entry[]): void {
    const { node, rounds, sentIndex: prevIndex } = this;
    const { log } = node;
    const wantsEcho = this.probeDue || this.sentRound < rounds.current;
    const recovery = this.recovery && this.recovery.round <= rounds.confirmed && this.recovery;
    node.send({
      type: "append",
      from: node.id,
      to: this.id,
      term: node.term,
      prevIndex,
      prevTerm: log.termAt(prevIndex),
      entries,
      commitIndex: log.commitIndex,
      epoch: node.epoch,
      round: wantsEcho ? rounds.current : 0,
      oldest: prevIndex === log.baseIndex,
      recoveryId: recovery ? recovery.id : 0,
      recoveryIndex: recovery ? recovery.index : 0,
    });
    this.probeDue = false;
    this.sentRound = rounds.current;
    this.sentIndex += entries.length;
    this.sentCommitIndex = this.usefulCommitIndex;
  }
}
