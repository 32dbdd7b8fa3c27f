import type { Node } from "../node.js";

const MOST_SAMPLES = 160;

export interface LatencyEvent {
  /** Oldest first, and at most one for each second. */
  readonly samples: { atSeconds: number; ms: number }[];
  worstMs: number;
}

/** The spikes that `LATENCY` reports, by the kind of work that caused them. */
export class LatencyEvents {
  readonly byName = new Map<string, LatencyEvent>();

  constructor(private readonly node: Node) {}

  notice(name: string, durationMs: number): void {
    const threshold = this.node.config.latencyMonitorThreshold;
    if (threshold === 0 || durationMs < threshold) return;
    const event = this.byName.get(name) ?? { samples: [], worstMs: 0 };
    this.byName.set(name, event);
    const sample = { atSeconds: Math.floor(Date.now() / 1000), ms: Math.floor(durationMs) };
    const last = event.samples.at(-1);
    if (last?.atSeconds === sample.atSeconds) last.ms = Math.max(last.ms, sample.ms);
    else if (event.samples.push(sample) > MOST_SAMPLES) event.samples.shift();
    event.worstMs = Math.max(event.worstMs, sample.ms);
  }
}
