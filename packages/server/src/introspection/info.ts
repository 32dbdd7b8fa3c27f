import { librariesPart, scriptsPart } from "#engine";
import { totalmem, machine, release, type as osType } from "node:os";
import { isAbsolute } from "node:path";
import type { Connection } from "../connections/connection.js";
import { endpointIdOf } from "../discovery/topology.js";
import { failuresTolerated } from "../monitoring/index.js";
import type { Node } from "../node.js";
import { REDIS_VERSION, VERSION } from "../version.js";
import type { CommandStats } from "./stats.js";

type Fields = Record<string, string | number | boolean>;
type Section = (node: Node, connection: Connection) => Fields;

const server: Section = ({ cluster, config, port, runId, startedMs }) => {
  const uptimeSeconds = Math.floor((performance.now() - startedMs) / 1000);
  return {
    redis_version: REDIS_VERSION,
    quorate_version: VERSION,
    redis_mode: config.clusterMode ? "cluster" : "standalone",
    os: `${osType()} ${release()} ${machine()}`,
    arch_bits: 64,
    nodejs_version: process.versions.node,
    process_id: process.pid,
    run_id: runId,
    tcp_port: port,
    server_time_usec: Math.floor(cluster.nowMs()) * 1000,
    uptime_in_seconds: uptimeSeconds,
    uptime_in_days: Math.floor(uptimeSeconds / 86_400),
    executable: isAbsolute(process.argv[1] ?? "") ? process.argv[1] : process.execPath,
  };
};

const clients: Section = ({ blocking, clients, config, tracking }) => {
  const all = clients.all();
  const most = (bytesOf: (connection: Connection) => number): number =>
    all.reduce((max, connection) => Math.max(max, bytesOf(connection)), 0);
  return {
    connected_clients: clients.size,
    maxclients: config.maxClients,
    client_recent_max_input_buffer: most(({ parser }) => parser.unreadBytes),
    client_recent_max_output_buffer: most(({ unsentBytes }) => unsentBytes),
    blocked_clients: blocking.size,
    tracking_clients: tracking.size,
    clients_in_timeout_table: all.filter(({ waiter }) => waiter?.timer !== undefined).length,
  };
};

const memory: Section = ({ engine, memory: { usedBytes }, stats }) => {
  const { rss, heapUsed } = process.memoryUsage();
  return {
    ...sized("used_memory", usedBytes),
    ...sized("used_memory_rss", rss),
    ...sized("used_memory_peak", Math.max(stats.peakMemoryBytes, usedBytes)),
    used_memory_dataset: usedBytes,
    number_of_cached_scripts: engine.state(scriptsPart).size,
    used_memory_scripts: engine.state(scriptsPart).bytes,
    number_of_libraries: engine.state(librariesPart).all.length,
    number_of_functions: engine.state(librariesPart).functionCount,
    used_memory_js_heap: heapUsed,
    allocator_allocated: usedBytes,
    allocator_active: engine.keyspace.reservedBytes,
    ...sized("total_system_memory", totalmem()),
    ...sized("maxmemory", engine.settings.maxmemoryBytes),
    maxmemory_policy: engine.settings.maxmemoryPolicy,
    mem_fragmentation_ratio: (rss / Math.max(usedBytes, 1)).toFixed(2),
    mem_fragmentation_bytes: rss - usedBytes,
    mem_allocator: "quorate-slabs",
  };
};

const persistence: Section = ({ config, status }) => ({
  loading: status.loading,
  async_loading: false,
  rdb_changes_since_last_save: Math.max(0, status.appliedIndex - status.snapshotIndex),
  rdb_bgsave_in_progress: status.snapshotInProgress,
  rdb_last_save_time: Math.floor(status.lastSnapshotMs / 1000),
  rdb_saves: status.counters.snapshotsTaken,
  aof_enabled: config.dataDir !== undefined,
  aof_rewrite_in_progress: false,
  aof_current_size: status.counters.logBytes,
});

const stats: Section = ({ engine: { keyspace }, stats, subscriptions: { topics }, tracking }) => ({
  total_connections_received: stats.connectionsReceived,
  total_commands_processed: stats.commandsProcessed,
  instantaneous_ops_per_sec: Math.round(stats.rates.commands),
  total_net_input_bytes: stats.inputBytes,
  total_net_output_bytes: stats.outputBytes,
  instantaneous_input_kbps: (stats.rates.inputBytes / 1024).toFixed(2),
  instantaneous_output_kbps: (stats.rates.outputBytes / 1024).toFixed(2),
  rejected_connections: stats.connectionsRejected,
  expired_keys: keyspace.stats.expired,
  evicted_keys: keyspace.stats.evicted,
  evicted_clients: stats.evictedClients,
  keyspace_hits: keyspace.stats.hits,
  keyspace_misses: keyspace.stats.misses,
  pubsub_channels: topics.channel.size,
  pubsub_patterns: topics.pattern.size,
  pubsubshard_channels: topics.shard.size,
  tracking_total_keys: tracking.readers.size,
  total_error_replies: stats.errorReplies,
  acl_access_denied_auth: stats.authFailures,
});

/** Offsets are log indexes. */
const replication: Section = ({ discovery, status }, { readOnly }) => {
  const { master, others } = discovery.topology;
  const offsets = {
    master_replid: endpointIdOf(status.clusterId, 0),
    master_repl_offset: status.appliedIndex,
  };
  if (readOnly) {
    return {
      role: "slave",
      master_host: master?.host ?? "?",
      master_port: master?.port ?? 0,
      master_link_status: status.leaderId === 0 ? "down" : "up",
      master_sync_in_progress: status.loading,
      slave_repl_offset: status.appliedIndex,
      slave_read_only: true,
      connected_slaves: 0,
      ...offsets,
    };
  }
  const followers = master?.isSelf ? others.filter(({ member }) => member.reachable) : [];
  const rows = followers.map(({ host, port, member }, index): [string, string] => [
    `slave${index}`,
    `ip=${host},port=${port},state=online,offset=${status.commitIndex - member.lagEntries}`,
  ]);
  return { role: "master", connected_slaves: rows.length, ...Object.fromEntries(rows), ...offsets };
};

const raft: Section = ({ config, status }) => ({
  raft_role: status.raftRole,
  raft_leader: status.members.find(({ id }) => id === status.leaderId)?.name ?? "",
  raft_term: status.term,
  raft_commit_index: status.commitIndex,
  raft_applied_index: status.appliedIndex,
  raft_snapshot_index: status.snapshotIndex,
  raft_voters: status.members.filter(({ voter }) => voter).length,
  raft_members: status.members.length,
  raft_failures_tolerated: failuresTolerated(status).voters,
  raft_node_name: config.name,
  raft_node_role: config.role,
  raft_durability: config.durability,
  raft_cluster_id: status.clusterId,
  raft_digest_mismatches: status.counters.digestMismatches,
});

const cpu: Section = () => {
  const { system, user } = process.cpuUsage();
  return { used_cpu_sys: (system / 1e6).toFixed(6), used_cpu_user: (user / 1e6).toFixed(6) };
};

function rows<T>(items: Iterable<T>, row: (item: T) => [string, string]): Fields {
  return Object.fromEntries([...items].map(row));
}

const commandstats: Section = ({ routes }) =>
  rows(routes.stats(), ({ name, calls, totalMicros, rejectedCalls, failedCalls }) => [
    `cmdstat_${name}`,
    `calls=${calls},usec=${Math.round(totalMicros)},` +
      `usec_per_call=${(totalMicros / (calls || 1)).toFixed(2)},` +
      `rejected_calls=${rejectedCalls},failed_calls=${failedCalls}`,
  ]);

const errorstats: Section = ({ stats }) =>
  rows(stats.errorsByCode, ([code, count]) => [`errorstat_${code}`, `count=${count}`]);

const latencystats: Section = ({ routes }) =>
  rows(
    routes.stats().filter(({ calls }) => calls > 0),
    (command) => [
      `latency_percentiles_usec_${command.name}`,
      [50, 99, 99.9].map((p) => `p${p}=${percentileMicros(command, p).toFixed(3)}`).join(),
    ],
  );

/** The end of the bucket that holds the percentile. */
function percentileMicros({ buckets, calls }: CommandStats, percentile: number): number {
  let seen = 0;
  return 2 ** buckets.findIndex((count) => (seen += count) >= (calls * percentile) / 100);
}

const keyspace: Section = (node) => {
  node.prepareReads();
  return rows(
    node.engine.keyspace.databases.filter(({ size }) => size > 0),
    (db) => [
      `db${db.index}`,
      `keys=${db.size},expires=${db.volatileSize},avg_ttl=${Math.round(db.averageTtlMs)}`,
    ],
  );
};

const SECTIONS: Readonly<Record<string, Section>> = {
  Server: server,
  Clients: clients,
  Memory: memory,
  Persistence: persistence,
  Stats: stats,
  Replication: replication,
  Raft: raft,
  CPU: cpu,
  Modules: ({ modules }) =>
    rows(modules.all(), ({ name, commands }) => [`module_${name}`, `commands=${commands.length}`]),
  Commandstats: commandstats,
  Errorstats: errorstats,
  Latencystats: latencystats,
  Cluster: ({ config }) => ({ cluster_enabled: config.clusterMode }),
  Keyspace: keyspace,
};
const ONLY_ON_REQUEST = ["commandstats", "latencystats"];

/** The text of `INFO`, for lower-case names of sections. */
export function infoText(node: Node, connection: Connection, asked: readonly string[]): string {
  const all = asked.includes("all") || asked.includes("everything");
  const usual = asked.length === 0 || asked.includes("default");
  const isWanted = (name: string): boolean =>
    all || asked.includes(name) || (usual && !ONLY_ON_REQUEST.includes(name));
  return Object.entries(SECTIONS)
    .filter(([title]) => isWanted(title.toLowerCase()))
    .map(([title, section]) => `# ${title}\r\n${fieldLines(section(node, connection))}`)
    .join("\r\n");
}

export function fieldLines(fields: Fields): string {
  return Object.entries(fields)
    .map(([name, value]) => `${name}:${typeof value === "boolean" ? Number(value) : value}\r\n`)
    .join("");
}

function sized(name: string, bytes: number): Fields {
  const unit = Math.min(4, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  const human = unit === 0 ? `${bytes}B` : (bytes / 1024 ** unit).toFixed(2) + " KMGT"[unit];
  return { [name]: bytes, [`${name}_human`]: human };
}
