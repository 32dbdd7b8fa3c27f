import type { ClusterCounters } from "./api.js";

export function zeroCounters(): ClusterCounters {
  return {
    elections: 0,
    leaderChanges: 0,
    logSyncs: 0,
    logSyncTotalMs: 0,
    logBytes: 0,
    snapshotsTaken: 0,
    snapshotsInstalled: 0,
    snapshotFailures: 0,
    digestChecks: 0,
    digestMismatches: 0,
  };
}
