import type { ClusterStatus } from "#cluster";
import {
  arityError,
  CommandError,
  excerptOf,
  helpFor,
  parseInt64,
  readOnlyError,
  syntaxError,
} from "#engine";
import { isKeyword, keywordOf, latin1Of, type Slice, utf8Of } from "#resp";
import { membershipsOf } from "../pubsub/groups.js";
import { confirm } from "./pubsub.js";
import { ADMIN, ANY_TIME, serverCommand } from "./server-command.js";

const reads = serverCommand({
  name: "quorate|reads",
  summary: "Shows or sets how fresh this connection's reads must be.",
  syntax: "[LOCAL|LINEARIZABLE|milliseconds]",
  arity: -2,
  flags: [...ANY_TIME, "fast"],
  categories: ["connection"],
  run({ args, connection, reply }) {
    if (args.length > 3) throw arityError("quorate|reads");
    if (args.length === 2) return reply.latin1(String(connection.readMode));
    const word = keywordOf(args[2]);
    const mode = word === "local" || word === "linearizable" ? word : parseInt64(args[2]);
    if (mode === undefined || typeof mode === "bigint" || (typeof mode === "number" && mode <= 0)) {
      throw new CommandError(
        "ERR reads are LOCAL, LINEARIZABLE or a positive number of milliseconds",
      );
    }
    connection.readMode = mode;
    reply.ok();
  },
});

const status = serverCommand({
  name: "quorate|status",
  summary: "Describes the cluster as this node sees it, in JSON.",
  arity: 2,
  flags: ADMIN,
  run({ node, reply }) {
    reply.text(JSON.stringify(node.status));
  },
});

function memberIdOf({ members }: ClusterStatus, arg: Slice): number {
  const text = utf8Of(arg);
  const named = members.filter(({ name }) => name === text);
  const [member, other] = named.length > 0 ? named : members.filter(({ id }) => `${id}` === text);
  if (member === undefined) throw new CommandError(`ERR no member is called '${excerptOf(arg)}'`);
  if (other === undefined) return member.id;
  throw new CommandError(`ERR members ${member.id} and ${other.id} share that name; give an id`);
}

const member = serverCommand({
  name: "quorate|member",
  summary: "Removes a member, unless that would cost the quorum.",
  syntax: "REMOVE name-or-id",
  arity: 4,
  flags: ADMIN,
  run({ args, later, node }) {
    if (!isKeyword(args[2], "remove")) throw syntaxError();
    const id = memberIdOf(node.status, args[3]);
    later(() => node.cluster.removeMember(id));
  },
});

const leader = serverCommand({
  name: "quorate|leader",
  summary: "Hands leadership to a voter, or to the best other one.",
  syntax: "TRANSFER [name-or-id]",
  arity: -3,
  flags: ADMIN,
  run({ args, later, node }) {
    if (!isKeyword(args[2], "transfer") || args.length > 4) throw syntaxError();
    const id = args.length === 4 ? memberIdOf(node.status, args[3]) : undefined;
    later(() => node.cluster.transferLeadership(id));
  },
});

const ca = serverCommand({
  name: "quorate|ca",
  summary: "Returns the certificate of the cluster's CA.",
  arity: 2,
  flags: ANY_TIME,
  categories: ["connection"],
  run({ node: { cluster }, reply }) {
    if (cluster.certificates) return reply.text(cluster.certificates.authority);
    throw new CommandError("ERR this node has no CA: it has neither a cluster secret nor TLS");
  },
});

const backup = serverCommand({
  name: "quorate|backup",
  summary: "Returns the next piece of a consistent backup, and nil after the last.",
  arity: 2,
  flags: ["admin", "noscript", "no_multi"],
  run({ connection, later, node }) {
    later(async () => {
      const pieces = connection.backup ?? node.cluster.backup()[Symbol.asyncIterator]();
      connection.backup = undefined;
      const piece = await pieces.next();
      if (piece.done) return (reply) => reply.null();
      if (connection.closed) await pieces.return?.();
      else connection.backup = pieces;
      return (reply) => reply.bytes(piece.value);
    });
  },
});

const subscribe = serverCommand({
  name: "quorate|subscribe",
  summary: "Joins a consumer group, whose members take turns at each channel's messages.",
  syntax: "group channel [channel ...]",
  arity: -4,
  channels: { first: 3, last: -1 },
  flags: ["pubsub", "no_multi", ...ANY_TIME],
  run({ args, connection, later, node }) {
    if (connection.readOnly) throw readOnlyError();
    const [group, ...channels] = args.slice(2).map(latin1Of);
    later(async () => {
      await node.groups.join(connection, group, channels);
      return (reply) => channels.forEach((name) => confirm(reply, connection, "subscribe", name));
    });
  },
});

const unsubscribe = serverCommand({
  name: "quorate|unsubscribe",
  summary: "Leaves a consumer group on some channels, or on all.",
  syntax: "group [channel ...]",
  arity: -3,
  flags: ["pubsub", "no_multi", ...ANY_TIME],
  run({ args, connection, later, node }) {
    if (connection.readOnly) throw readOnlyError();
    const [group, ...named] = args.slice(2).map(latin1Of);
    const joined = membershipsOf(connection).flatMap(([name, channel]) =>
      name === group ? channel : [],
    );
    const channels = named.length > 0 ? named : joined;
    later(async () => {
      await node.groups.leave(connection, group, channels);
      const confirmed = channels.length > 0 ? channels : [undefined];
      return (reply) =>
        confirmed.forEach((name) => confirm(reply, connection, "unsubscribe", name));
    });
  },
});

export const quorateCommands = [
  ...[reads, status, member, leader, ca, backup, subscribe, unsubscribe],
  helpFor("quorate"),
];
