import type { DriverTuning } from "#cluster/driver";
import type { Tuning } from "#raft";
import type { Weather } from "./network.js";
import type { Random } from "./random.js";
import type { Shape } from "./topologies.js";

/** The settings of one run. Limits are tiny, so that a few seconds reach every one of them. */
export interface Scenario extends Shape {
  readonly faultyMs: number;
  readonly meanFaultGapMs: number;
  readonly meanRequestGapMs: number;
  readonly weather: Weather;
  /** How far a clock may run fast or slow. */
  readonly driftPercent: number;
  readonly tuning: DriverTuning;
  readonly raftTuning: Partial<Tuning>;
  /** Whether voters may lose what they have not synced, and whether they may lose their disks. */
  readonly crashes: boolean;
  readonly diskLoss: boolean;
  readonly keepersCompact: boolean;
}

export function drawScenario(random: Random, shape: Shape): Scenario {
  const diskLoss = random.chance(0.35);
  return {
    ...shape,
    faultyMs: random.pick([1000, 1500, 3000]),
    meanFaultGapMs: random.pick([40, 100, 200]),
    meanRequestGapMs: random.pick([20, 40, 80]),
    weather: {
      maxDelayMs: random.pick([2, 2, 8, 30]),
      loss: random.pick([0, 0, 0.02, 0.15]),
      duplication: random.pick([0, 0.02, 0.1]),
      straying: random.pick([0, 0.02, 0.1]),
    },
    driftPercent: random.pick([0, 5]),
    tuning: {
      heartbeatMs: 40,
      electionTimeoutMs: 120,
      requestTimeoutMs: random.pick([400, 1500]),
      entryBytes: random.pick([80, 1e6, 1e6]),
      snapshotLogBytes: random.pick([1000, 4000, 1e9]),
      snapshotIntervalMs: random.pick([0, 700]),
      digestIntervalMs: random.pick([0, 600]),
      leaseMs: random.pick([500, 2000]),
      learnerExpiryMs: random.pick([800, 3000]),
      diskTimeoutMs: 200,
      flushIntervalMs: random.pick([50, 400]),
    },
    raftTuning: {
      maxAppendBytes: random.pick([1, 500, 1e6]),
      maxInflightBytes: random.pick([500, 1e6]),
      busyBytesPerTick: random.pick([1, 1e6]),
      maxBacklogBytes: random.pick([3000, 1e6]),
      cacheBytes: random.pick([1, 1000, 1e6]),
      failoverStaggerMs: random.pick([0, 20]),
    },
    // With memory durability, one voter gone for good and another recovering is a lost quorum.
    crashes: shape.durability === "fsync" || !diskLoss,
    diskLoss,
    keepersCompact: random.chance(0.8),
  };
}
