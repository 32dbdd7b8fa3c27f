import type { Cluster } from "#cluster";
import type { Config } from "../config/index.js";
import { LatencyHistogram, type MonitoredNode, type NodeFigures } from "../monitoring/index.js";
import type { Node } from "../node.js";
import { VERSION } from "../version.js";

/** What the metrics port may see. A keeper has no `node`. */
export function monitored({ name, role }: Config, cluster: Cluster, node?: Node): MonitoredNode {
  return {
    name,
    role,
    version: VERSION,
    status: () => node?.status ?? cluster.status,
    figures: () => figuresOf(node),
    commands: () => node?.routes.stats() ?? [],
    commitLatency: () => node?.stats.commitLatency ?? new LatencyHistogram(),
  };
}

function figuresOf(node: Node | undefined): NodeFigures {
  const { blocking, clients, engine, memory, stats } = node ?? {};
  const keyspace = engine?.keyspace;
  return {
    connectedClients: clients?.size ?? 0,
    blockedClients: blocking?.size ?? 0,
    connectionsReceived: stats?.connectionsReceived ?? 0,
    connectionsRejected: stats?.connectionsRejected ?? 0,
    authFailures: stats?.authFailures ?? 0,
    inputBytes: stats?.inputBytes ?? 0,
    outputBytes: stats?.outputBytes ?? 0,
    keys: node?.keyCount ?? 0,
    keyspaceHits: keyspace?.stats.hits ?? 0,
    keyspaceMisses: keyspace?.stats.misses ?? 0,
    expiredKeys: keyspace?.stats.expired ?? 0,
    evictedKeys: keyspace?.stats.evicted ?? 0,
    usedMemoryBytes: memory?.usedBytes ?? 0,
    maxMemoryBytes: engine?.settings.maxmemoryBytes ?? 0,
    failedProposals: stats?.failedProposals ?? 0,
  };
}
