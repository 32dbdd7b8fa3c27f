import { type ClusterOptions, type ClusterTuning, DEFAULT_TUNING } from "../options.js";
import { checkAuthority } from "../security/keys.js";
import { checkSecret } from "../security/secrets.js";
import { parseAddress } from "../transport/address.js";

const MIN_CERTIFICATE_LIFETIME_MS = 2000;
const MAX_CERTIFICATE_LIFETIME_MS = 10 * 365 * 24 * 60 * 60_000;

/** The options, checked, with every default filled in. */
export interface Settings extends Omit<ClusterOptions, keyof ClusterTuning>, ClusterTuning {
  readonly diskless: boolean;
  readonly peers: readonly string[];
  /** The present secret first. */
  readonly secrets: readonly string[];
}

export function resolveSettings(options: ClusterOptions): Settings {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const diskless = options.diskless === true || (options.role === "replica" && !options.dataDir);
  const settings: Settings = {
    ...DEFAULT_TUNING,
    ...(Object.fromEntries(given) as ClusterOptions),
    diskless,
    dataDir: diskless ? undefined : options.dataDir,
    peers: options.peers ?? [],
    secrets: [options.secret, options.previousSecret].filter((secret) => secret !== undefined),
  };
  checkSecurity(settings);
  checkTopology(settings);
  if (settings.heartbeatMs <= 0 || settings.electionTimeoutMs < 2 * settings.heartbeatMs) {
    throw new Error("the election timeout must be at least twice the heartbeat, and both above 0");
  }
  return settings;
}

function checkSecurity(settings: Settings): void {
  const { secret, previousSecret, authority, certificateLifetimeMs: lifetimeMs } = settings;
  if (secret !== undefined) checkSecret(secret, "cluster secret");
  if (previousSecret !== undefined) {
    if (secret === undefined) throw new Error("a previous cluster secret needs a present one");
    checkSecret(previousSecret, "previous cluster secret");
  }
  if (authority) checkAuthority(authority);
  if (lifetimeMs < MIN_CERTIFICATE_LIFETIME_MS || lifetimeMs > MAX_CERTIFICATE_LIFETIME_MS) {
    throw new Error("the certificate lifetime must be between 2 seconds and 10 years");
  }
}

function checkTopology(settings: Settings): void {
  const { role, diskless, dataDir, peers, secret, advertise } = settings;
  for (const address of advertise ? [...peers, advertise] : peers) parseAddress(address);
  if (role === "keeper" && diskless) throw new Error("a keeper cannot be diskless");
  if ((diskless || role === "replica") && peers.length === 0) {
    const kind = role === "replica" ? "replica" : "diskless core";
    throw new Error(`a ${kind} needs the peers of the cluster that it is to follow`);
  }
  if (secret === undefined && (peers.length > 0 || role === "keeper")) {
    const subject = role === "keeper" ? "a keeper" : "a node with peers";
    throw new Error(`${subject} needs the cluster secret; \`quorate secret\` makes one`);
  }
  if (secret !== undefined && !diskless && !dataDir) {
    throw new Error("a voter needs a data directory; a core can do without one if it is diskless");
  }
  if (role === "keeper" && settings.keeperCompaction === "local" && !settings.machineModule) {
    throw new Error("a keeper that compacts its own log needs a state machine module");
  }
}
