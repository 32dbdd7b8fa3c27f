import { type CommandFlag, CommandError, keyRange } from "#engine";
import { Transaction } from "../dispatch/transaction.js";
import { ANY_TIME, serverCommand } from "./server-command.js";

const FLAGS: readonly CommandFlag[] = [...ANY_TIME, "fast", "allow_busy"];

const multi = serverCommand({
  name: "multi",
  summary: "Starts a transaction.",
  arity: 1,
  flags: FLAGS,
  immediate: true,
  run({ connection, reply }) {
    if (connection.transaction) throw new CommandError("ERR MULTI calls can not be nested");
    connection.transaction = new Transaction();
    reply.ok();
  },
});

const exec = serverCommand({
  name: "exec",
  summary: "Runs the queued commands as one step, on every node.",
  arity: 1,
  flags: [...ANY_TIME, "skip_slowlog"],
  immediate: true,
  run({ connection, node, reply }) {
    if (!connection.transaction) throw new CommandError("ERR EXEC without MULTI");
    node.transactions.exec(connection, connection.transaction, reply);
  },
});

const discard = serverCommand({
  name: "discard",
  summary: "Drops the queued commands and the watches.",
  arity: 1,
  flags: FLAGS,
  immediate: true,
  run({ connection, node, reply }) {
    if (!connection.transaction) throw new CommandError("ERR DISCARD without MULTI");
    node.transactions.discard(connection);
    reply.ok();
  },
});

const watch = serverCommand({
  name: "watch",
  summary: "Makes the next EXEC abort if any node changes one of these keys first.",
  syntax: "key [key ...]",
  arity: -2,
  keys: keyRange(1, -1, 1, "none"),
  flags: FLAGS,
  immediate: true,
  run({ args, connection, node, reply }) {
    if (connection.transaction) throw new CommandError("ERR WATCH inside MULTI is not allowed");
    if (node.unavailable) throw new CommandError(node.unavailable);
    node.transactions.watch(connection, args.slice(1), reply);
  },
});

const unwatch = serverCommand({
  name: "unwatch",
  summary: "Forgets the watched keys.",
  arity: 1,
  flags: FLAGS,
  run({ connection, inTransaction, node, reply }) {
    if (!inTransaction) node.transactions.unwatch(connection);
    reply.ok();
  },
});

export const transactionCommands = [multi, exec, discard, watch, unwatch];
