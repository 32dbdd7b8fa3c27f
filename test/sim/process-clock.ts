import type { Clock, Timer } from "#cluster/driver";
import type { Timeline } from "./timeline.js";

export const EPOCH_MS = 1_800_000_000_000;

/** A machine's timekeeping, which outlives its processes. */
export interface Oscillator {
  /** Local milliseconds per true one. */
  readonly rate: number;
  wallErrorMs: number;
}

/** The event loop of one process. A frozen one runs nothing until it thaws; a dead one never. */
export class ProcessClock implements Clock {
  alive = true;
  /** The last true time at which it was frozen. */
  thawedMs = -Infinity;
  private backlog: (() => void)[] | undefined;
  private readonly startedMs: number;

  constructor(
    private readonly timeline: Timeline,
    private readonly oscillator: Oscillator,
  ) {
    this.startedMs = timeline.nowMs;
  }

  get frozen(): boolean {
    return this.backlog !== undefined;
  }

  monotonicMs(): number {
    return (this.timeline.nowMs - this.startedMs) * this.oscillator.rate;
  }

  /** The true time at which `monotonicMs` gave this reading. */
  trueMsOf(monotonicMs: number): number {
    return this.startedMs + monotonicMs / this.oscillator.rate;
  }

  wallMs(): number {
    return Math.floor(EPOCH_MS + this.timeline.nowMs + this.oscillator.wallErrorMs);
  }

  after(delayMs: number, run: () => void): Timer {
    let cancelled = false;
    this.schedule(delayMs / this.oscillator.rate, () => cancelled || run());
    return { cancel: () => void (cancelled = true) };
  }

  defer(run: () => void): void {
    this.schedule(0, run);
  }

  /** Like `after`, in true time. */
  schedule(delayMs: number, run: () => void): void {
    this.timeline.after(delayMs, () => this.run(run));
  }

  run(task: () => void): void {
    if (!this.alive) return;
    if (this.backlog) this.backlog.push(task);
    else task();
  }

  freeze(): void {
    this.backlog ??= [];
  }

  thaw(): void {
    const { backlog } = this;
    if (!backlog) return;
    this.backlog = undefined;
    this.thawedMs = this.timeline.nowMs;
    for (const task of backlog) this.defer(task);
  }
}
