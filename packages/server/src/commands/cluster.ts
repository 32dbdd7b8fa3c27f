/** The cluster as Redis Cluster's clients see it: one shard that holds every slot. */
import { helpFor } from "#engine";
import { viewOf } from "#resp";
import { parseAddress } from "../config/index.js";
import { keySlot, SLOT_COUNT } from "../discovery/key-slot.js";
import { type Endpoint, endpointIdOf } from "../discovery/topology.js";
import { fieldLines } from "../introspection/info.js";
import type { Node } from "../node.js";
import { writePlain } from "./plain-reply.js";
import { type CommandContext, type ServerCommand, serverCommand } from "./server-command.js";

const LAST_SLOT = SLOT_COUNT - 1;

/** The master first. */
function shardOf({ discovery }: Node): Endpoint[] {
  const { master, others } = discovery.topology;
  return master === undefined ? [] : [master, ...others];
}

function query(
  name: string,
  summary: string,
  run: (context: CommandContext) => void,
): ServerCommand {
  return serverCommand({ name: `cluster|${name}`, summary, arity: 2, flags: ["stale"], run });
}

const slots = query("slots", "Lists the live nodes that serve every slot.", ({ node, reply }) => {
  const live = shardOf(node).filter(({ member }, place) => place === 0 || member.reachable);
  const nodes = live.map(({ host, id, port }) => [host, port, id, {}]);
  writePlain(reply, nodes.length === 0 ? [] : [[0, LAST_SLOT, ...nodes]]);
});

const shards = query("shards", "Describes the one shard and its nodes.", ({ node, reply }) => {
  const nodes = shardOf(node).map(({ host, id, member, port }, place) => ({
    id,
    [node.config.tls ? "tls-port" : "port"]: port,
    ip: host,
    endpoint: host,
    role: place === 0 ? "master" : "replica",
    "replication-offset": node.status.commitIndex - member.lagEntries,
    health: member.reachable ? "online" : "fail",
  }));
  writePlain(reply, [{ slots: [0, LAST_SLOT], nodes }]);
});

const nodes = query("nodes", "Describes each node in a line.", ({ node, reply }) => {
  const shard = shardOf(node);
  const lines = shard.map(({ host, id, isSelf, member, port }, place) => {
    const isUp = member.reachable || isSelf;
    const flags = [isSelf && "myself", place === 0 ? "master" : "slave", !isUp && "fail"];
    const peerPort = member.peerAddress === "" ? 0 : parseAddress(member.peerAddress).port;
    return [
      ...[id, `${host}:${port}@${peerPort}`, flags.filter(Boolean).join()],
      ...[place === 0 ? "-" : shard[0].id, 0, 0, node.status.term],
      ...[isUp ? "connected" : "disconnected", ...(place === 0 ? [`0-${LAST_SLOT}`] : [])],
    ].join(" ");
  });
  reply.verbatim(lines.map((line) => `${line}\n`).join(""));
});

const info = query("info", "Reports the state of the slots.", ({ node, reply }) => {
  const { leaderId, term } = node.status;
  const fields = {
    cluster_state: leaderId === 0 ? "fail" : "ok",
    cluster_slots_assigned: SLOT_COUNT,
    cluster_slots_ok: leaderId === 0 ? 0 : SLOT_COUNT,
    cluster_slots_pfail: leaderId === 0 ? SLOT_COUNT : 0,
    cluster_slots_fail: 0,
    cluster_known_nodes: shardOf(node).length,
    cluster_size: 1,
    cluster_current_epoch: term,
    cluster_my_epoch: term,
  };
  reply.verbatim(fieldLines(fields));
});

const myid = query("myid", "Returns this node's id.", ({ node: { status }, reply }) => {
  reply.latin1(endpointIdOf(status.clusterId, status.memberId));
});

const keyslot = serverCommand({
  name: "cluster|keyslot",
  summary: "Returns a key's hash slot.",
  syntax: "key",
  arity: 3,
  flags: ["stale"],
  run({ args, reply }) {
    reply.integer(keySlot(viewOf(args[2])));
  },
});

export const clusterCommands = [slots, shards, nodes, info, myid, keyslot, helpFor("cluster")];

/** Every node serves every slot, so all that these change is a flag in `CLIENT LIST`. */
export const readModeCommands = [true, false].map((readsFromReplica) =>
  serverCommand({
    name: readsFromReplica ? "readonly" : "readwrite",
    summary: `Marks the connection as one that ${readsFromReplica ? "reads" : "does not read"} from a replica.`,
    arity: 1,
    flags: ["loading", "stale", "fast"],
    categories: ["connection"],
    run({ connection, reply }) {
      connection.readsFromReplica = readsFromReplica;
      reply.ok();
    },
  }),
);
