import type { DriverOptions } from "../ports.js";
import type { Credentials } from "../security/credentials.js";
import type { Settings } from "./settings.js";

export function driverOptions(
  settings: Settings,
  credentials: Credentials,
  peerAddress: string,
): DriverOptions {
  const { clusterId, memberId, foundingVoters, joinedThrough } = credentials.identity;
  const { name, role, diskless, durability, peers } = settings;
  const { heartbeatMs, electionTimeoutMs, snapshotLogBytes, snapshotIntervalMs } = settings;
  const seeds = new Set(joinedThrough ? [joinedThrough, ...peers] : peers);
  seeds.delete(peerAddress);
  return {
    clusterId,
    memberId,
    name,
    role,
    diskless,
    volatile: !diskless && !settings.dataDir,
    durability,
    peerAddress,
    clientAddress: settings.clientAddress ?? "",
    certificateExpiresMs: credentials.certificates?.expiresMs ?? 0,
    payloadFormat: settings.payloadFormat ?? 1,
    seeds: [...seeds],
    found: foundingVoters === undefined ? undefined : { voters: foundingVoters },
    tuning: {
      heartbeatMs,
      electionTimeoutMs,
      snapshotLogBytes,
      snapshotIntervalMs,
      digestIntervalMs: settings.digestIntervalMs,
    },
  };
}
