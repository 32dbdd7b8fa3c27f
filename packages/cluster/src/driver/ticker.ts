import type { Timer } from "../ports.js";
import type { Context } from "./context.js";

/** After this many heartbeats in which the log did not move, the node is idle. */
const IDLE_HEARTBEATS = 20;

/**
 * The driver's one timer. Ticks and the heartbeats that they cause are the whole cost of an idle
 * node, so the pace follows the need: fast in an election, and slow while nothing is written. An
 * idle leader thus sends a heartbeat only every second interval, if the election timeout has room
 * for three of those.
 */
export class Ticker {
  private readonly idlePeriodMs: number;
  private timer: Timer | undefined;
  private periodMs = Infinity;
  private lastTickMs: number;
  private progress = 0;
  private busyUntilMs = 0;

  constructor(
    private readonly context: Context,
    private readonly tick: () => void,
  ) {
    const { heartbeatMs, electionTimeoutMs } = context.tuning;
    const hasRoom = 6 * heartbeatMs <= electionTimeoutMs;
    this.idlePeriodMs = hasRoom ? 2 * heartbeatMs : heartbeatMs / 2;
    this.lastTickMs = context.nowMs();
  }

  /** If this thread was held up, its peers' silence means nothing, so that time does not count. */
  takeElapsedMs(): number {
    const { nowMs, tuning } = this.context;
    const sinceMs = this.lastTickMs;
    this.lastTickMs = nowMs();
    return Math.min(this.lastTickMs - sinceMs, this.idlePeriodMs + tuning.heartbeatMs);
  }

  /** Something has begun that will need retries or timeouts if it goes wrong. */
  stir(): void {
    const { nowMs, tuning } = this.context;
    this.busyUntilMs = nowMs() + IDLE_HEARTBEATS * tuning.heartbeatMs;
  }

  /** Call after every turn. */
  arm(): void {
    const { clock } = this.context.ports;
    const periodMs = this.wantedPeriodMs();
    if (periodMs >= this.periodMs) return;
    this.timer?.cancel();
    this.periodMs = periodMs;
    this.timer = clock.after(Math.max(0, this.lastTickMs + periodMs - clock.monotonicMs()), () => {
      this.periodMs = Infinity;
      this.tick();
    });
  }

  stop(): void {
    this.timer?.cancel();
    this.periodMs = 0;
  }

  private wantedPeriodMs(): number {
    const { raft, control, tuning, nowMs } = this.context;
    const progress = raft.lastIndex + control.index;
    if (progress !== this.progress || control.index < raft.lastIndex) this.stir();
    this.progress = progress;
    if (raft.leaderId === 0) return tuning.heartbeatMs / 5;
    return nowMs() < this.busyUntilMs ? tuning.heartbeatMs / 2 : this.idlePeriodMs;
  }
}
