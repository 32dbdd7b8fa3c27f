// The global of this name is a getter, which every command would pay for.
import { performance } from "node:perf_hooks";
import { type CommandFigures, LatencyHistogram } from "../monitoring/index.js";

/** Scripts can make up error codes, so only this many get a count of their own. */
const MOST_ERROR_CODES = 128;

export class CommandStats extends LatencyHistogram implements CommandFigures {
  calls = 0;
  /** Refused before it ran. */
  rejectedCalls = 0;
  /** Ran, and answered with an error. */
  failedCalls = 0;

  constructor(readonly name: string) {
    super();
  }

  get errors(): number {
    return this.rejectedCalls + this.failedCalls;
  }

  count(micros: number): void {
    this.calls++;
    this.record(micros);
  }

  override reset(): void {
    super.reset();
    this.calls = this.rejectedCalls = this.failedCalls = 0;
  }
}

/** A node's counters since it started, or since `CONFIG RESETSTAT`. */
export class Stats {
  commandsProcessed = 0;
  connectionsReceived = 0;
  connectionsRejected = 0;
  evictedClients = 0;
  authFailures = 0;
  failedProposals = 0;
  inputBytes = 0;
  outputBytes = 0;
  errorReplies = 0;
  readonly errorsByCode = new Map<string, number>();
  readonly commitLatency = new LatencyHistogram();
  /** Per second, over the last second. */
  rates = { commands: 0, inputBytes: 0, outputBytes: 0 };
  peakMemoryBytes = 0;
  /** When the running command began. Each begins as the last one ends, which halves the clock reads. */
  lapStartMs = performance.now();

  private sampled = { atMs: this.lapStartMs, commands: 0, inputBytes: 0, outputBytes: 0 };

  startLap(): number {
    return (this.lapStartMs = performance.now());
  }

  /** The microseconds since the last lap. */
  lap(): number {
    const { lapStartMs } = this;
    return (this.startLap() - lapStartMs) * 1000;
  }

  countError(message: string): void {
    const { errorsByCode } = this;
    const [code] = /^[A-Z]{1,32}(?= )/.exec(message) ?? ["ERR"];
    this.errorReplies++;
    if (errorsByCode.size >= MOST_ERROR_CODES && !errorsByCode.has(code)) return;
    errorsByCode.set(code, (errorsByCode.get(code) ?? 0) + 1);
  }

  sample(usedMemoryBytes: number): void {
    const { commandsProcessed: commands, inputBytes, outputBytes, sampled: before } = this;
    const now = { atMs: performance.now(), commands, inputBytes, outputBytes };
    const rate = (field: keyof typeof this.rates): number =>
      (Math.max(0, now[field] - before[field]) * 1000) / (now.atMs - before.atMs);
    this.rates = {
      commands: rate("commands"),
      inputBytes: rate("inputBytes"),
      outputBytes: rate("outputBytes"),
    };
    this.sampled = now;
    this.peakMemoryBytes = Math.max(this.peakMemoryBytes, usedMemoryBytes);
  }

  reset(): void {
    Object.assign(this, new Stats());
  }
}
