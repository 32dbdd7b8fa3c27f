import type { DriverTuning } from "../ports.js";

export const MIB = 1024 * 1024;

export const DEFAULT_TUNING: DriverTuning = Object.freeze({
  heartbeatMs: 50,
  electionTimeoutMs: 300,
  requestTimeoutMs: 4000,
  entryBytes: 2 * MIB,
  snapshotLogBytes: 64 * MIB,
  snapshotIntervalMs: 5 * 60_000,
  digestIntervalMs: 10 * 60_000,
  leaseMs: 10_000,
  learnerExpiryMs: 10 * 60_000,
  diskTimeoutMs: 3000,
  flushIntervalMs: 100,
});
