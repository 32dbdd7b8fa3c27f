import type { Done } from "../../ports.js";
import { type Context, failure, SUCCESS } from "../context.js";
import type { Tick } from "../format/records.js";
import type { Outbox } from "../outbox.js";
import { Pacer } from "../pacer.js";

interface Barrier {
  /** A read's id or a tick's number. Both only rise. */
  readonly id: number;
  readonly deadlineMs: number;
  readonly done: Done;
  /** The entry to wait for, once it is known. */
  index: number;
}

/**
 * Read barriers. A plain one asks Raft for a read index. One with a tick waits for an entry of its
 * own instead: that was appended after the call, so it too follows all that was committed by then.
 */
export class Barriers {
  private readonly reads: Barrier[] = [];
  private readonly ticks: Barrier[] = [];
  private lastTickNumber = 0;
  private readonly repeats: Pacer;

  constructor(
    private readonly context: Context,
    private readonly outbox: Outbox,
  ) {
    this.repeats = new Pacer(context.retryMs);
  }

  add(tick: boolean, done: Done): void {
    const { raft, tuning, nowMs } = this.context;
    const deadlineMs = nowMs() + tuning.requestTimeoutMs;
    const id = tick ? ++this.lastTickNumber : raft.requestRead();
    (tick ? this.ticks : this.reads).push({ id, deadlineMs, done, index: Infinity });
    if (tick) this.repeats.expire();
  }

  leaderChanged(): void {
    this.repeats.expire();
  }

  readConfirmed(readId: number, index: number): void {
    confirm(this.reads, readId, index);
  }

  tickApplied({ memberId, run, number }: Tick): void {
    const { context } = this;
    if (memberId !== context.raft.id || run !== context.run) return;
    confirm(this.ticks, number, context.control.index);
  }

  requestTicks(nowMs: number): void {
    if (this.ticks.length === 0 || !this.repeats.due(nowMs)) return;
    const { raft, run } = this.context;
    const number = this.lastTickNumber;
    this.outbox.sendToLeader({ type: "tick-request", memberId: raft.id, run, number });
  }

  /** `appliedIndex` is 0 while the state is about to be replaced. */
  settle(appliedIndex: number, nowMs: number): void {
    settle(this.reads, appliedIndex, nowMs);
    settle(this.ticks, appliedIndex, nowMs);
  }
}

function confirm(barriers: readonly Barrier[], id: number, index: number): void {
  for (const barrier of barriers) {
    if (barrier.id > id) return;
    barrier.index = Math.min(barrier.index, index);
  }
}

function settle(barriers: Barrier[], appliedIndex: number, nowMs: number): void {
  while (barriers.length > 0) {
    const { index, deadlineMs, done } = barriers[0];
    if (index > appliedIndex && deadlineMs > nowMs) return;
    barriers.shift();
    if (index <= appliedIndex) done(SUCCESS);
    else if (index === Infinity) done(failure("no quorum confirmed the read in time"));
    else done(failure("this node did not catch up in time"));
  }
}
