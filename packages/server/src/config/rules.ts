import { isLoopback, isWildcard, parseAddress } from "./address.js";
import { ConfigError } from "./config-error.js";
import type { Config } from "./config.js";
import { flagOf } from "./option.js";
import type { OptionName } from "./options.js";

/** Says what is wrong with a combination of options, if anything is. */
type Rule = (config: Config) => string | false;

const PORTS = ["port", "readPort", "peerPort", "metricsPort"] as const;

const RULES: readonly Rule[] = [
  ({ role, diskless }) =>
    role === "keeper" && diskless && "a keeper stores the log, so it cannot be --diskless",
  ({ role, dataDir }) => role === "keeper" && dataDir === undefined && "a keeper needs --data-dir",
  ({ role, peers }) =>
    role === "replica" && peers.length === 0 && "a replica needs --peers to find its cluster",
  ({ diskless, peers }) =>
    diskless && peers.length === 0 && "a --diskless node needs --peers to find its cluster",
  ({ peers, role, clusterSecret }) =>
    (peers.length > 0 || role === "keeper") &&
    clusterSecret === undefined &&
    `${role === "keeper" ? "a keeper" : "--peers"} needs --cluster-secret; make one with \`quorate secret\` and give it to every node`,
  ({ clusterSecret, dataDir, diskless }) =>
    clusterSecret !== undefined &&
    dataDir === undefined &&
    !diskless &&
    "a member of a cluster needs --data-dir or --diskless",
  ({ bind, port, readPort, password, aclFile }) =>
    !isLoopback(bind) &&
    (port ?? readPort) !== undefined &&
    (password ?? aclFile) === undefined &&
    `--bind ${bind} reaches beyond loopback, so it needs --password, --password-file or --acl-file`,
  (config) => unreachable(config, "advertise") || unreachable(config, "announce"),
  sharedPort,
  ({ previousClusterSecret, clusterSecret }) =>
    previousClusterSecret !== undefined &&
    clusterSecret === undefined &&
    "--previous-cluster-secret needs --cluster-secret",
  ({ heartbeat, electionTimeout }) =>
    electionTimeout < 2 * heartbeat && "--election-timeout must be at least twice --heartbeat",
  ({ caCert, caKey }) =>
    (caCert === undefined) !== (caKey === undefined) && "--ca-cert and --ca-key go together",
  ({ tlsCert, tlsKey }) =>
    tlsCert.length !== tlsKey.length && "each --tls-cert needs one --tls-key, in the same order",
  ({ tls, tlsCert, tlsClientAuth }) =>
    !tls &&
    (tlsCert.length > 0 || tlsClientAuth !== "none") &&
    `--tls off contradicts ${tlsCert.length > 0 ? "--tls-cert" : "--tls-client-auth"}`,
  ({ tlsClientAuth, tlsClientCa }) =>
    tlsClientCa.length > 0 &&
    tlsClientAuth === "none" &&
    "--tls-client-ca needs --tls-client-auth optional or required",
];

function unreachable(config: Config, name: "advertise" | "announce"): string | false {
  const address = config[name];
  const wildcard = address !== undefined && isWildcard(parseAddress(address).host);
  return wildcard && `--${name} ${address} is not an address that others can connect to`;
}

function sharedPort(config: Config): string | false {
  for (const name of PORTS) {
    const first = PORTS.find((other) => config[other] === config[name]) ?? name;
    if (config[name] && first !== name) {
      return `--${flagOf(first)} and --${flagOf(name)} are both ${config[name]}`;
    }
  }
  return false;
}

export function checkRules(config: Config): void {
  for (const rule of RULES) {
    const fault = rule(config);
    if (fault) throw new ConfigError(fault);
  }
}

/**
 * Names the options that this kind of node has no use for. They are not errors, because one file
 * or environment often serves every node of a cluster.
 */
export function unusedOptions({ role, diskless, given }: Config): string[] {
  const unused = (names: OptionName[], reason: string): string[] =>
    names.filter((name) => given.has(name)).map((name) => `--${flagOf(name)} is unused: ${reason}`);
  if (role === "keeper") return unused(["port", "readPort", "announce"], "a keeper has no clients");
  return diskless ? unused(["dataDir"], "a diskless node writes no file") : [];
}
