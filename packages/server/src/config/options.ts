import { type Option, option, optional } from "./option.js";
import * as is from "./value-types.js";

export const CORE_PORT = 6379;
export const REPLICA_PORT = 6380;
export const PEER_PORT = 7379;
export const DATA_DIRECTORY = "quorate-data";

const POLICIES = [
  "noeviction",
  "allkeys-lru",
  "allkeys-lfu",
  "allkeys-s3fifo",
  "allkeys-random",
  "volatile-lru",
  "volatile-lfu",
  "volatile-random",
  "volatile-ttl",
] as const;

const clusterSecret = is.secret(32, "; make a good one with `quorate secret`");

const node = {
  name: optional(
    is.label,
    "This member's name, unique in the cluster.",
    "the host name, and the peer port unless it is 7379",
  ),
  role: option(
    is.choice(["core", "replica", "keeper"]),
    "core",
    "A core votes and serves, a replica only serves reads, a keeper only votes and stores.",
  ),
  dataDir: optional(
    is.directory,
    "Holds the log, the snapshots and this member's identity.",
    DATA_DIRECTORY,
  ),
  diskless: option(is.toggle, "no", "Write no file and cast no vote; load the data from a peer."),
  logLevel: option(
    is.choice(["debug", "info", "warn", "error", "silent"], "level"),
    "info",
    "The least that is logged: debug, info, warn, error or silent.",
  ),
};

const network = {
  bind: option(is.host, "127.0.0.1", "The address that every port listens on."),
  port: optional(is.port, "The port for clients; 0 picks a free one.", "6379; a replica's is 6380"),
  readPort: option(is.port, "off", "A second port for clients, which refuses writes."),
  peerPort: option(is.integer("port", 0, 65535), `${PEER_PORT}`, "The port for other members."),
  metricsPort: option(is.port, "9379", "Serves /metrics, /healthz, /readyz and the status page."),
  advertise: optional(
    is.address(PEER_PORT),
    "The address at which other members reach this one.",
    "the bound address or the host name, and the peer port",
  ),
  announce: optional(
    is.address(),
    "The address that Sentinel and cluster-mode clients are sent to.",
    "the advertised host and the client port",
  ),
};

const cluster = {
  peers: option(
    is.listOf(is.address(PEER_PORT)),
    "",
    "The founding voters' peer addresses, in the same order on every node.",
  ),
  clusterSecret: optional(clusterSecret, "Admits a node to the cluster. At least 32 characters."),
  previousClusterSecret: optional(
    clusterSecret,
    "Still accepted while nodes move to a new secret.",
  ),
  durability: option(
    is.choice(["fsync", "memory"]),
    "fsync",
    "Whether a write commits once a majority has it on disk, or in memory.",
  ),
  heartbeat: option(
    is.duration("10ms", "1s"),
    "50ms",
    "How often the leader shows that it is alive. An idle one may do so half as often.",
  ),
  electionTimeout: option(
    is.duration("50ms", "1m"),
    "300ms",
    "A voter campaigns after one to two times this long with no leader.",
  ),
  digestInterval: option(is.duration(), "10m", "How often nodes compare their data; 0 never does."),
};

const storage = {
  snapshotLogSize: option(is.size("1kb"), "64mb", "Take a snapshot once the log grows this much."),
  snapshotInterval: option(
    is.duration("100ms"),
    "1h",
    "Also take a snapshot this often, if anything was written.",
  ),
  keeperCompaction: option(
    is.choice(["local", "fetch"]),
    "local",
    "Whether a keeper builds its snapshots in a child process or fetches a core's.",
  ),
  diskReserve: option(is.size(), "64mb", "Free space that the node leaves on its disk."),
};

const security = {
  password: optional(is.secret(1), "The default user's password. Needed beyond loopback."),
  aclFile: optional(is.file, "Users and their rules, in Redis's format, YAML or JSON."),
  tls: optional(
    is.onOff,
    "Whether the client ports speak TLS.",
    "on beyond loopback, or with another --tls option",
  ),
  tlsCert: option(
    is.listOf(is.file),
    "",
    "Certificates for clients, chosen by SNI, in place of one from the cluster's CA.",
  ),
  tlsKey: option(is.listOf(is.file), "", "The key of each --tls-cert, in the same order."),
  tlsClientAuth: option(
    is.choice(["none", "optional", "required"]),
    "none",
    "Whether clients must show a certificate.",
  ),
  tlsClientCa: option(is.listOf(is.file), "", "The CAs that sign clients' certificates."),
  tlsHosts: option(
    is.listOf(is.host),
    "",
    "More names for this node's certificate, such as a load balancer's.",
  ),
  caCert: optional(is.file, "Your own CA's certificate, for the founder to use as the cluster's."),
  caKey: optional(is.file, "The key of --ca-cert."),
  certificateLifetime: option(
    is.duration("2s", "365d"),
    "24h",
    "How long a node's certificate is valid. It is renewed halfway.",
  ),
};

const data = {
  maxmemory: option(is.size(), "0", "The most memory that data may take; 0 sets no limit."),
  maxmemoryPolicy: option(
    is.choice(POLICIES, "policy"),
    "noeviction",
    `Which keys go at the limit: ${POLICIES.join(", ")}.`,
  ),
  notifyKeyspaceEvents: option(
    is.text("classes", [/^[AKEg$lshzxetmdn]*$/, "made of the letters AKEg$lshzxetmdn"]),
    "",
    "The keyspace events to publish, in Redis's letters.",
  ),
  module: option(is.listOf(is.file), "", "Files of custom commands to load at start."),
  moduleDir: optional(is.directory, "The only directory that MODULE LOAD may load from."),
};

const clients = {
  reads: option(
    is.readMode,
    "local",
    "How fresh a new connection's reads are; a number bounds their staleness.",
  ),
  sentinelName: option(is.label, "quorate", "The master name that Sentinel clients ask for."),
  clusterMode: option(is.toggle, "no", "Report cluster mode, for the clients that insist on it."),
  timeout: option(is.seconds, "0", "Close a client that is idle this long; 0 never does."),
  slowlogLogSlowerThan: option(
    is.integer("microseconds", -1),
    "10000",
    "SLOWLOG keeps the commands that take this long; -1 keeps none.",
  ),
  slowlogMaxLen: option(is.integer("count", 0), "128", "How many commands SLOWLOG keeps."),
  latencyMonitorThreshold: option(
    is.integer("ms", 0),
    "0",
    "LATENCY keeps the events that take this long; 0 keeps none.",
  ),
};

const limits = {
  maxClients: option(is.integer("count", 1), "20000", "The most connections open at once."),
  maxValueSize: option(is.size("1kb", "512mb"), "512mb", "The longest argument or string."),
  maxRequestSize: option(is.size("1kb", "1gb"), "1gb", "The longest command."),
  maxArguments: option(is.integer("count", 16), "1048576", "The most arguments in a command."),
  maxInlineSize: option(is.size("1kb", "256mb"), "64kb", "The longest inline command."),
  maxTransactionSize: option(is.size("1kb", "1gb"), "1gb", "The most that one MULTI may queue."),
  maxReplySize: option(is.size("1kb", "2gb"), "1gb", "The longest reply to one command."),
  maxOutputBuffer: option(
    is.size("1kb"),
    "32mb",
    "A subscriber with this much unread output is disconnected.",
  ),
  maxPendingWrites: option(
    is.size("1kb"),
    "64mb",
    "With this much waiting for the log, clients that write are slowed.",
  ),
};

/**
 * The one declaration of every option. Flags, variables, file keys, `--help`, the embedded API's
 * options, `CONFIG GET` and the reference page all derive from it.
 */
export const OPTIONS = {
  ...node,
  ...network,
  ...cluster,
  ...storage,
  ...security,
  ...data,
  ...clients,
  ...limits,
};

export const OPTION_GROUPS: Readonly<Record<string, Readonly<Record<string, Option>>>> = {
  Node: node,
  Network: network,
  Cluster: cluster,
  Storage: storage,
  Security: security,
  Data: data,
  Clients: clients,
  Limits: limits,
};

type Table = typeof OPTIONS;
export type OptionName = keyof Table;
export const OPTION_NAMES = Object.keys(OPTIONS) as readonly OptionName[];

/** Each option as given or by its default. Sizes are in bytes and durations in milliseconds. */
export type OptionValues = {
  readonly [Name in OptionName]:
    ReturnType<Table[Name]["type"]["parse"]> | Extract<Table[Name]["default"], undefined>;
};

type SecretName = {
  [Name in OptionName]: Table[Name]["type"] extends { kind: "secret" } ? Name : never;
}[OptionName];

/** The options as a program writes them: the flags' names in camelCase. */
export type NodeOptions = { readonly [Name in OptionName]?: Table[Name]["type"]["input"] } & {
  readonly [Name in SecretName as `${Name}File`]?: string;
} & { readonly config?: string };
