import type { NodeState } from "./node-state.js";

/** Decides when a node that hears no leader campaigns. */
export class ElectionTimer {
  private dueMs = 0;
  /** Until then the leader is known to be gone, so failed pre-votes are retried quickly. */
  private hurryUntilMs = 0;

  constructor(private readonly node: NodeState) {
    this.restart();
  }

  get due(): boolean {
    return this.node.nowMs >= this.dueMs;
  }

  restart(): void {
    const { nowMs, tuning, random } = this.node;
    this.dueMs = nowMs + tuning.electionTimeoutMs * (1 + random());
    this.hurryUntilMs = 0;
  }

  /** All followers see the stream close at once. Going by rank keeps them from splitting the vote. */
  hurry(rank: number): void {
    const { nowMs, tuning } = this.node;
    this.dueMs = Math.min(this.dueMs, nowMs + rank * tuning.failoverStaggerMs);
    this.hurryUntilMs = nowMs + tuning.electionTimeoutMs;
  }

  preVoteStarted(): void {
    const { nowMs, tuning } = this.node;
    if (nowMs < this.hurryUntilMs) this.dueMs = nowMs + tuning.failoverRetryMs;
    else this.restart();
  }
}
