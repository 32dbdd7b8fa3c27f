import { CommandError, helpFor } from "#engine";
import { latin1Of } from "#resp";
import type { Endpoint } from "../discovery/topology.js";
import { failuresTolerated } from "../monitoring/index.js";
import type { Node } from "../node.js";
import { type PlainReply, writePlain } from "./plain-reply.js";
import {
  ANY_TIME,
  type CommandContext,
  type ServerCommand,
  serverCommand,
} from "./server-command.js";

/** A core's connection answers `ROLE` with master, which clients do not take for a replica's. */
function replicasOf({ discovery }: Node): Endpoint[] {
  return discovery.topology.others.filter(({ member }) => member.role === "replica");
}

function otherCoresOf({ discovery }: Node): Endpoint[] {
  const { master, others } = discovery.topology;
  const all = master === undefined ? others : [master, ...others];
  return all.filter(({ isSelf, member }) => !isSelf && member.role === "core");
}

/** Sentinel gives every field as a string. */
function describe(
  endpoint: Endpoint,
  kind: string,
  more: Record<string, string | number>,
): PlainReply {
  const { host, id, member, port } = endpoint;
  const flags = member.reachable || kind === "master" ? kind : `s_down,${kind},disconnected`;
  const fields = { name: `${host}:${port}`, ip: host, port, runid: id, flags, ...more };
  return new Map(Object.entries(fields).map(([field, value]) => [field, String(value)]));
}

function describeMaster(node: Node): PlainReply[] {
  const { config, discovery, status } = node;
  const { master } = discovery.topology;
  if (master === undefined) return [];
  const more = {
    name: config.sentinelName,
    "role-reported": "master",
    "config-epoch": status.term,
    "num-slaves": replicasOf(node).length,
    "num-other-sentinels": otherCoresOf(node).length,
    quorum: (status.members.filter(({ voter }) => voter).length >> 1) + 1,
    "down-after-milliseconds": config.electionTimeout,
  };
  return [describe(master, "master", more)];
}

function describeReplicas(node: Node): PlainReply {
  const { master } = node.discovery.topology;
  return replicasOf(node).map((replica) =>
    describe(replica, "slave", {
      "role-reported": "slave",
      "master-link-status": replica.member.reachable ? "ok" : "err",
      "master-host": master?.host ?? "?",
      "master-port": master?.port ?? 0,
      "slave-repl-offset": node.status.commitIndex - replica.member.lagEntries,
    }),
  );
}

function isOurName({ args, node }: CommandContext): boolean {
  return latin1Of(args[2]) === node.config.sentinelName;
}

/** A query about the master that the third argument names. */
function query(name: string, summary: string, answer: (node: Node) => PlainReply): ServerCommand {
  return serverCommand({
    name: `sentinel|${name}`,
    summary,
    syntax: "master-name",
    arity: 3,
    flags: ANY_TIME,
    categories: ["connection"],
    run(context) {
      if (!isOurName(context)) throw new CommandError("ERR No such master with that name");
      writePlain(context.reply, answer(context.node));
    },
  });
}

const address = serverCommand({
  name: "sentinel|get-master-addr-by-name",
  summary: "Gives the address of the best core to write to.",
  syntax: "master-name",
  arity: 3,
  flags: ANY_TIME,
  categories: ["connection"],
  run(context) {
    const { master } = context.node.discovery.topology;
    if (master === undefined || !isOurName(context)) return context.reply.nullArray();
    writePlain(context.reply, [master.host, String(master.port)]);
  },
});

const masters = serverCommand({
  name: "sentinel|masters",
  summary: "Describes the best core to write to, as the only master.",
  arity: 2,
  flags: ANY_TIME,
  categories: ["connection"],
  run({ node, reply }) {
    writePlain(reply, describeMaster(node));
  },
});

const ckquorum = serverCommand({
  ...query("ckquorum", "Tells whether the cluster has a quorum.", () => null),
  run(context) {
    const { status } = context.node;
    if (!isOurName(context)) throw new CommandError("ERR No such master with that name");
    const { voters } = failuresTolerated(status);
    if (status.leaderId === 0 || voters < 0)
      throw new CommandError("NOQUORUM no leader is in reach");
    context.reply.simple(`OK the quorum survives ${voters} more failed voters`);
  },
});

export const sentinelCommands = [
  address,
  masters,
  query(
    "master",
    "Describes the best core to write to.",
    (node) => describeMaster(node)[0] ?? null,
  ),
  query("replicas", "Describes the read replicas.", describeReplicas),
  query("slaves", "Describes the read replicas.", describeReplicas),
  query("sentinels", "Describes the other cores.", (node) =>
    otherCoresOf(node).map((core) => describe(core, "sentinel", {})),
  ),
  ckquorum,
  helpFor("sentinel"),
];
