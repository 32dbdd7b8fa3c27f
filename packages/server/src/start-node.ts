import { type Cluster, type ClusterListener, type ClusterStatus, openCluster } from "#cluster";
import { loadLua } from "#engine";
import { setTimeout as sleep } from "node:timers/promises";
import { clusterOptionsOf } from "./cluster-options.js";
import type { Config } from "./config/index.js";
import { ClientPorts } from "./connections/client-ports.js";
import { listen, type OpenPort } from "./connections/listen.js";
import { monitored } from "./introspection/monitored.js";
import type { Logger } from "./logger.js";
import { factsOf, importModules, type Module } from "./modules/module.js";
import { createMonitoringServer } from "./monitoring/index.js";
import { Node } from "./node.js";
import { machineOf } from "./state-machine.js";

/** How long a stopping node waits for the writes that its clients have under way. */
const DRAIN_MS = 1000;

export interface RunningNode {
  /** The ports that were really bound. */
  readonly ports: { client?: number; read?: number; peer?: number; metrics?: number };
  /** Resolves if the node cannot go on. The caller then closes it. */
  readonly failure: Promise<Error>;
  status(): ClusterStatus;
  /** Absent on a keeper. */
  readonly node: Node | undefined;
  /** Finishes the writes under way, hands over leadership, and releases everything. */
  close(): Promise<void>;
}

/** Starts a node of any role. It resolves once the ports listen, without waiting for the cluster. */
export async function startNode(
  config: Config,
  logger: Logger,
  modules: readonly Module[] = [],
): Promise<RunningNode> {
  const node = config.role === "keeper" ? undefined : new Node(config, logger, await loadLua());
  const clientPorts = node && new ClientPorts(node);
  let cluster: Cluster | undefined;
  let metrics: OpenPort | undefined;
  let fail: (error: Error) => void = () => {};
  const failure = new Promise<Error>((resolve) => (fail = resolve));

  let closing: Promise<void> | undefined;
  const close = async (): Promise<void> => {
    if (node !== undefined) await drain(node);
    await cluster?.close();
    node?.close();
    await Promise.all([clientPorts?.close(), metrics?.close()]);
  };

  try {
    const given = [...modules, ...(await importModules(config.module))];
    await node?.modules.start(given);
    await node?.startupOptions.load();
    await clientPorts?.open();
    const options = clusterOptionsOf(config, clientPorts?.client);
    cluster = await openCluster(options, node && machineOf(node), listenerOf(node, logger, fail));
    if (node === undefined) cluster.report(factsOf(given));
    else node.attach(cluster);
    clientPorts?.serve(cluster);
    metrics = await openMetricsPort(config, cluster, node);
  } catch (error) {
    await close();
    throw error;
  }

  const opened = cluster;
  const peer = opened.peerPort === 0 ? undefined : opened.peerPort;
  return {
    ports: { client: clientPorts?.client, read: clientPorts?.read, peer, metrics: metrics?.port },
    failure,
    status: () => node?.status ?? opened.status,
    node,
    close: () => (closing ??= close()),
  };
}

function listenerOf(
  node: Node | undefined,
  logger: Logger,
  failed: (error: Error) => void,
): ClusterListener {
  return {
    proposalFailed(ticket, failure) {
      node?.writes.fail(ticket, failure);
      node?.stateChanged();
    },
    proposalWanted: () => node?.writes.proposalWanted(),
    statusChanged: () => node?.statusChanged(),
    broadcastReceived: (_memberId, payload) => node?.memory.broadcastReceived(payload),
    log: (level, message, fields = {}) => logger[level](fields, message),
    failed,
  };
}

async function openMetricsPort(
  config: Config,
  cluster: Cluster,
  node: Node | undefined,
): Promise<OpenPort | undefined> {
  if (config.metricsPort === undefined) return undefined;
  const server = createMonitoringServer(monitored(config, cluster, node));
  return listen(server, config.bind, config.metricsPort, "--metrics-port");
}

/** Starts no more commands, so that no client is left unsure of a write that it could be told of. */
async function drain(node: Node): Promise<void> {
  node.gate.pauseClients(Infinity, false);
  const deadlineMs = performance.now() + DRAIN_MS;
  while (!node.writes.isIdle && performance.now() < deadlineMs) await sleep(1);
}
