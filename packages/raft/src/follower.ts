import { invariant } from "./invariant.js";
import type { Append } from "./messages.js";
import type { NodeState } from "./node-state.js";
import type { Position } from "./types.js";

/** Keeps the log equal to that of one leader, for one term. */
export class Follower {
  /** The log matches the leader's into this term, so nothing applied here was lost in an epoch. */
  inStep = false;
  private matchedIndex = 0;
  private acknowledgedIndex = 0;
  /** The latest round that the leader wants echoed, or 0. */
  private round = 0;

  constructor(
    private readonly node: NodeState,
    private readonly leaderId: number,
  ) {}

  receive(append: Append): void {
    const { log } = this.node;
    invariant(append.from === this.leaderId, "a term has one leader");
    this.node.learnEpoch(append.epoch);
    if (this.contradictsCommitted(append)) this.discardState();
    if (log.termAt(append.prevIndex) !== append.prevTerm) return this.reject(append);

    for (const entry of append.entries) {
      if (log.termAt(entry.index) === entry.term) continue;
      if (entry.index <= log.lastIndex) log.dropFrom(entry.index);
      log.append(entry);
    }
    this.matchedIndex = Math.max(this.matchedIndex, append.prevIndex + append.entries.length);
    this.inStep ||= log.termAt(this.matchedIndex) === append.term;
    this.round = Math.max(this.round, append.round);
    log.commitTo(Math.min(append.commitIndex, this.matchedIndex));
    if (append.recoveryId === this.node.incarnation && this.matchedIndex >= append.recoveryIndex) {
      this.node.finishRecovery();
    }
  }

  /** One answer covers every append and sync since the last. A commit notice gets none. */
  flush(): void {
    const { node, matchedIndex, round } = this;
    const storedIndex = Math.min(matchedIndex, node.storedIndex);
    if (round === 0 && storedIndex <= this.acknowledgedIndex) return;
    this.acknowledgedIndex = storedIndex;
    this.round = 0;
    node.send({
      type: "append-accepted",
      from: node.id,
      to: this.leaderId,
      term: node.term,
      matchedIndex,
      storedIndex,
      round,
      recoveryId: node.recoveryId,
    });
  }

  private contradictsCommitted({ prevIndex, prevTerm, entries }: Append): boolean {
    const { log } = this.node;
    if (prevIndex > log.commitIndex) return false;
    const contradicts = ({ index, term }: Position): boolean =>
      index < log.baseIndex
        ? term > log.termAt(log.baseIndex)
        : index <= log.commitIndex && term !== log.termAt(index);
    return contradicts({ index: prevIndex, term: prevTerm }) || entries.some(contradicts);
  }

  private discardState(): void {
    const { log, epoch } = this.node;
    invariant(log.termAt(log.commitIndex) < epoch, "a leader holds every commit of its epoch");
    this.node.discardState();
    this.matchedIndex = this.acknowledgedIndex = 0;
  }

  private reject({ prevIndex, prevTerm, round, oldest }: Append): void {
    const { node, leaderId } = this;
    const { log } = node;
    const hintIndex = log.lastPossibleMatch(prevIndex, prevTerm);
    node.send({
      type: "append-rejected",
      from: node.id,
      to: leaderId,
      term: node.term,
      prevIndex,
      hintIndex,
      hintTerm: log.termAt(hintIndex),
      round,
      recoveryId: node.recoveryId,
    });
    if (oldest && prevIndex > log.commitIndex) {
      node.emit({ type: "snapshot-needed", leaderId, minIndex: prevIndex, epoch: node.epoch });
    }
  }
}
