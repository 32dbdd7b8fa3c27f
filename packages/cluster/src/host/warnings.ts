const REPEAT_MS = 30_000;
const MAX_REMEMBERED = 100;

/** Passes on a warning about a lasting condition at most twice a minute. */
export class Warnings {
  private readonly saidAtMs = new Map<string, number>();

  constructor(private readonly say: (message: string) => void) {}

  warn(message: string): void {
    const nowMs = performance.now();
    if (nowMs - (this.saidAtMs.get(message) ?? -Infinity) < REPEAT_MS) return;
    if (this.saidAtMs.size >= MAX_REMEMBERED) this.saidAtMs.clear();
    this.saidAtMs.set(message, nowMs);
    this.say(message);
  }
}
