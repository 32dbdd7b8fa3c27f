import type { Rounds } from "./replication.js";

/**
 * Numbers a leader's heartbeats. A round begins on a timer, or sooner when somebody needs the
 * leadership confirmed; then only one is open at a time, so that waiting reads share the next.
 */
export class HeartbeatRounds implements Rounds {
  current = 0;
  confirmed = 0;
  private requested = 1;
  private beganMs = 0;

  constructor(private readonly intervalMs: number) {}

  request(): number {
    return (this.requested = this.current + 1);
  }

  beginIfDue(nowMs: number): void {
    const wanted = this.requested > this.current && this.confirmed === this.current;
    if (!wanted && nowMs - this.beganMs < this.intervalMs) return;
    this.current++;
    this.beganMs = nowMs;
  }
}
