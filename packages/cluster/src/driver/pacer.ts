/** Lets something happen at most once in an interval. The first time is free. */
export class Pacer {
  private nextMs = -Infinity;

  constructor(private readonly intervalMs: number) {}

  /** If true, the next interval has begun. */
  due(nowMs: number): boolean {
    if (nowMs < this.nextMs) return false;
    this.restart(nowMs);
    return true;
  }

  restart(nowMs: number): void {
    this.nextMs = nowMs + this.intervalMs;
  }

  expire(): void {
    this.nextMs = -Infinity;
  }
}
