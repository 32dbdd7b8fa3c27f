import type { ClusterStatus, MemberStatus } from "#cluster";
import type {
  CommandFigures,
  LatencyFigures,
  MonitoredNode,
  NodeFigures,
} from "./monitored-node.js";
import { failuresTolerated, whyNotReady } from "./readiness.js";

/** What one scrape reads, gathered once so that its metrics agree with each other. */
export interface Reading extends NodeFigures {
  readonly node: MonitoredNode;
  readonly status: ClusterStatus;
  readonly commands: readonly CommandFigures[];
  readonly eventLoopDelay: LatencyFigures;
}

export type Labels = Readonly<Record<string, string>>;
export type Series<Value> = readonly (readonly [Labels, Value])[];

interface Declaration<Type, Value> {
  readonly type: Type;
  readonly name: string;
  readonly help: string;
  readonly read: (reading: Reading) => Series<Value>;
}

export type MetricDeclaration =
  Declaration<"counter" | "gauge", number> | Declaration<"histogram", LatencyFigures>;

function scalar(type: "counter" | "gauge") {
  return (
    name: string,
    help: string,
    read: (reading: Reading) => number | boolean | Series<number>,
  ): MetricDeclaration => ({
    type,
    name: `quorate_${name}`,
    help,
    read(reading) {
      const value = read(reading);
      return typeof value === "object" ? value : [[{}, Number(value)]];
    },
  });
}

const counter = scalar("counter");
const gauge = scalar("gauge");

function histogram(
  name: string,
  help: string,
  read: (reading: Reading) => Series<LatencyFigures>,
): MetricDeclaration {
  return { type: "histogram", name: `quorate_${name}`, help, read };
}

function perCommand<Value>(read: (command: CommandFigures) => Value) {
  return ({ commands }: Reading): Series<Value> =>
    commands.map((one) => [{ command: one.name }, read(one)]);
}

/** Only the leader knows these at first hand, so only the leader exports them. */
function perMember(read: (member: MemberStatus) => number) {
  return ({ status }: Reading): Series<number> =>
    status.raftRole === "leader"
      ? status.members.map((one) => [{ member: one.name, member_id: `${one.id}` }, read(one)])
      : [];
}

function certificateExpiry({ status }: Reading): Series<number> {
  const expiresMs = status.members.find(({ id }) => id === status.memberId)?.certificateExpiresMs;
  return expiresMs ? [[{}, expiresMs / 1000]] : [];
}

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

// prettier-ignore
export const METRICS: readonly MetricDeclaration[] = [
  gauge("node_info", "Always 1; the labels describe the node.",
    ({ node: { name, role, version } }) => [[{ name, role, version }, 1]]),
  gauge("ready", "1 if /readyz succeeds.", (r) => whyNotReady(r.status, "all") === undefined),

  counter("commands_total", "Calls by this node's clients.", perCommand((one) => one.calls)),
  counter("command_errors_total", "Calls answered with an error.", perCommand((one) => one.errors)),
  histogram("command_duration_seconds", "Time to run a command.", perCommand((one) => one)),
  histogram("commit_duration_seconds", "Time from proposing a batch of writes to applying it.",
    (r) => [[{}, r.node.commitLatency()]]),
  counter("failed_proposals_total", "Batches of writes answered with CLUSTERDOWN or TIMEOUT.",
    (r) => r.failedProposals),

  gauge("connected_clients", "Open connections.", (r) => r.connectedClients),
  gauge("blocked_clients", "Clients waiting in a blocking command.", (r) => r.blockedClients),
  counter("connections_total", "Connections accepted.", (r) => r.connectionsReceived),
  counter("rejected_connections_total", "Connections over the limit.", (r) => r.connectionsRejected),
  counter("auth_failures_total", "Failed attempts to log in.", (r) => r.authFailures),
  counter("input_bytes_total", "Bytes read from clients.", (r) => r.inputBytes),
  counter("output_bytes_total", "Bytes written to clients.", (r) => r.outputBytes),

  gauge("keys", "Keys in all databases.", (r) => r.keys),
  counter("keyspace_hits_total", "Reads that found their key.", (r) => r.keyspaceHits),
  counter("keyspace_misses_total", "Reads that did not find their key.", (r) => r.keyspaceMisses),
  counter("expired_keys_total", "Keys deleted when their time was up.", (r) => r.expiredKeys),
  counter("evicted_keys_total", "Keys deleted to stay within maxmemory.", (r) => r.evictedKeys),
  gauge("memory_used_bytes", "Memory that the data takes.", (r) => r.usedMemoryBytes),
  gauge("memory_max_bytes", "The maxmemory limit, or 0.", (r) => r.maxMemoryBytes),
  gauge("memory_resident_bytes", "The process's resident memory.", () => process.memoryUsage.rss()),
  counter("cpu_seconds_total", "The process's processor time.", cpuSeconds),
  histogram("event_loop_delay_seconds", "How late a 100 ms timer fires: the main thread's stalls.",
    (r) => [[{}, r.eventLoopDelay]]),

  gauge("raft_is_leader", "1 on the leader.", (r) => r.status.raftRole === "leader"),
  gauge("raft_has_leader", "1 while this node knows a leader.", (r) => r.status.leaderId !== 0),
  gauge("raft_term", "The current term.", (r) => r.status.term),
  gauge("raft_commit_index", "The last entry known to be committed.", (r) => r.status.commitIndex),
  gauge("raft_applied_index", "The last entry applied here.", (r) => r.status.appliedIndex),
  gauge("raft_voters", "Members with a vote.", (r) => r.status.members.filter((m) => m.voter).length),
  gauge("raft_failures_tolerated", "How many more voters may fail before writes stop.",
    (r) => failuresTolerated(r.status).voters),
  counter("raft_elections_total", "Elections that this node began.", (r) => r.status.counters.elections),
  counter("raft_leader_changes_total", "New leaders seen.", (r) => r.status.counters.leaderChanges),
  gauge("member_lag_entries", "Entries that a member lacks; from the leader.",
    perMember((member) => member.lagEntries)),
  gauge("member_reachable", "1 if a member answers; from the leader.",
    perMember((member) => Number(member.reachable))),

  gauge("log_bytes", "The size of the log.", (r) => r.status.counters.logBytes),
  counter("log_syncs_total", "Syncs of the log to disk.", (r) => r.status.counters.logSyncs),
  counter("log_sync_seconds_total", "Time spent in those syncs.",
    (r) => r.status.counters.logSyncTotalMs / 1000),
  counter("snapshots_total", "Snapshots taken.", (r) => r.status.counters.snapshotsTaken),
  counter("snapshots_installed_total", "Snapshots received from a peer.",
    (r) => r.status.counters.snapshotsInstalled),
  counter("snapshot_failures_total", "Snapshots that failed.", (r) => r.status.counters.snapshotFailures),
  gauge("snapshot_bytes", "The size of the latest snapshot.", (r) => r.status.lastSnapshotBytes),
  gauge("snapshot_timestamp_seconds", "When the latest snapshot was made.",
    (r) => r.status.lastSnapshotMs / 1000),
  counter("digest_checks_total", "Comparisons of the nodes' data.", (r) => r.status.counters.digestChecks),
  counter("digest_mismatches_total", "Comparisons that found a difference.",
    (r) => r.status.counters.digestMismatches),
  gauge("certificate_expiry_timestamp_seconds", "When this node's certificate expires.",
    certificateExpiry),
];
