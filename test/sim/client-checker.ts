import type { CommittedBatch, ProposalFailure } from "#cluster";
import type { RaftChecker } from "./raft-checker.js";
import type { Tally } from "./tally.js";
import { Violation } from "./violation.js";

export interface Proposal {
  /** Rises with time, and serves as the ticket. */
  readonly number: number;
  readonly commands: number;
  /** The process that made it. */
  readonly origin: object;
  outcome?: "acknowledged" | ProposalFailure;
  /** Where some node last applied it, or 0. */
  index: number;
}

/** What an entry did on the first node to apply it. */
export interface Effect {
  readonly after: Proposal | undefined;
  readonly replies: string;
}

/** Holds the state machines to what clients are promised: once, in order, and never forgotten. */
export class ClientChecker {
  private readonly proposals = new Map<string, Proposal>();
  private readonly effects = new Map<string, Effect>();
  private readonly digests = new Map<Effect, string>();
  private newest: Proposal | undefined;

  constructor(
    private readonly raft: RaftChecker,
    private readonly tally: Tally,
  ) {}

  register(payload: Buffer, commands: number, origin: object): Proposal {
    const proposal = { number: this.proposals.size + 1, commands, origin, index: 0 };
    this.proposals.set(payload.toString("latin1"), proposal);
    return proposal;
  }

  /** Finds the batch's proposal, and checks that it may follow those already `applied`. */
  admit({ payload, index }: CommittedBatch, applied: readonly Proposal[]): Proposal {
    const proposal = this.proposals.get(payload.toString("latin1"));
    if (!proposal) throw new Violation("validity", `nobody proposed entry ${index}`);
    const { number, origin, outcome } = proposal;
    const previous = applied.findLast((other) => other.origin === origin)?.number ?? 0;
    if (previous >= number) {
      const property = applied.includes(proposal) ? "exactly once" : "order of writes";
      throw new Violation(property, `entry ${index} applies write ${number} after ${previous}`);
    }
    if (outcome === "refused") throw new Violation("refusal", `refused write ${number} applies`);
    proposal.index = index;
    if (!this.newest || this.mayBeLost(this.newest) || index > this.newest.index) {
      this.newest = proposal;
    }
    return proposal;
  }

  /** Returns the token under which digests of the resulting state are compared. */
  compareEffect({ index, timeMs, seed }: CommittedBatch, effect: Effect): Effect {
    const entry = `${index} ${timeMs} ${seed}`;
    const first = this.effects.get(entry) ?? effect;
    this.effects.set(entry, first);
    if (first.after !== effect.after || first.replies !== effect.replies) {
      throw new Violation("determinism", `entry ${index} has another effect on another node`);
    }
    return first;
  }

  compareDigest(after: Effect, digest: string): void {
    if ((this.digests.get(after) ?? digest) !== digest) {
      throw new Violation("equal digests", `two nodes differ after write ${after.after?.number}`);
    }
    this.digests.set(after, digest);
    this.tally.add("digests compared");
  }

  settle(proposal: Proposal, outcome: NonNullable<Proposal["outcome"]>): void {
    if (outcome === "refused" && proposal.index > 0) {
      throw new Violation("refusal", `write ${proposal.number} is refused after it applied`);
    }
    proposal.outcome = outcome;
    this.tally.add(`writes ${outcome}`);
  }

  /** Returns the check for the state that the read is served from: it has all that anyone saw. */
  beginRead(): (applied: readonly Proposal[]) => void {
    const { newest } = this;
    const index = newest?.index ?? 0;
    return (applied) => {
      this.tally.add("linearizable reads");
      if (!newest || this.raft.lostIndexes.has(index) || applied.includes(newest)) return;
      throw new Violation("linearizable read", `a read misses entry ${index}`);
    };
  }

  checkNothingLost(applied: readonly Proposal[]): void {
    const kept = new Set(applied);
    for (const proposal of this.proposals.values()) {
      if (proposal.outcome !== "acknowledged" || kept.has(proposal)) continue;
      if (this.mayBeLost(proposal)) continue;
      throw new Violation("no lost write", `acknowledged write ${proposal.number} is gone`);
    }
  }

  private mayBeLost({ index }: Proposal): boolean {
    return this.raft.lostIndexes.has(index);
  }
}
