import { CommandError, excerptOf, helpFor, integerOf, syntaxError } from "#engine";
import { isKeyword, keywordOf, latin1Of, type Slice } from "#resp";
import { describeClient } from "../introspection/client-info.js";
import { labelOf } from "./connection.js";
import { ADMIN, ANY_TIME, serverCommand } from "./server-command.js";

export function isOn(arg: Slice): boolean {
  if (isKeyword(arg, "on") || isKeyword(arg, "off")) return isKeyword(arg, "on");
  throw syntaxError();
}

const id = serverCommand({
  name: "client|id",
  summary: "Returns the connection's id on this node.",
  arity: 2,
  flags: ANY_TIME,
  run({ connection, reply }) {
    reply.integer(connection.connectionId);
  },
});

const info = serverCommand({
  name: "client|info",
  summary: "Describes this connection.",
  arity: 2,
  flags: ANY_TIME,
  run({ connection, reply }) {
    reply.verbatim(Buffer.from(`${describeClient(connection)}\n`, "latin1"));
  },
});

const getname = serverCommand({
  name: "client|getname",
  summary: "Returns the connection's name.",
  arity: 2,
  flags: ANY_TIME,
  run({ connection, reply }) {
    if (connection.name === "") reply.null();
    else reply.latin1(connection.name);
  },
});

const setname = serverCommand({
  name: "client|setname",
  summary: "Names the connection.",
  syntax: "name",
  arity: 3,
  flags: ANY_TIME,
  run({ args, connection, reply }) {
    connection.name = labelOf(args[2], "Client names");
    reply.ok();
  },
});

const setinfo = serverCommand({
  name: "client|setinfo",
  summary: "Records the client library's name or version.",
  syntax: "LIB-NAME|LIB-VER value",
  arity: 4,
  flags: ANY_TIME,
  run({ args, connection, reply }) {
    const field = keywordOf(args[2]);
    if (field === "lib-name") connection.libraryName = labelOf(args[3], field);
    else if (field === "lib-ver") connection.libraryVersion = labelOf(args[3], field);
    else throw new CommandError(`ERR Unrecognized option '${excerptOf(args[2])}'`);
    reply.ok();
  },
});

const replyMode = serverCommand({
  name: "client|reply",
  summary: "Turns replies off or on, or skips the next one.",
  syntax: "ON|OFF|SKIP",
  arity: 3,
  flags: ANY_TIME,
  run({ args, connection, inTransaction, node }) {
    if (inTransaction) throw new CommandError("ERR Command not allowed inside a transaction");
    if (isKeyword(args[2], "skip")) {
      if (connection.replyMode !== "off") connection.replyMode = "skip-next";
      return;
    }
    connection.replyMode = isOn(args[2]) ? "on" : "off";
    node.outbox.writerFor(connection).ok();
  },
});

const noEvict = serverCommand({
  name: "client|no-evict",
  summary: "Exempts a subscriber or monitor from the limit on unread output.",
  syntax: "ON|OFF",
  arity: 3,
  flags: ADMIN,
  run({ args, connection, reply }) {
    connection.noEvict = isOn(args[2]);
    reply.ok();
  },
});

const pause = serverCommand({
  name: "client|pause",
  summary: "Holds back this node's clients, or only their writes, for a while.",
  syntax: "timeout [WRITE|ALL]",
  arity: -3,
  flags: ADMIN,
  run({ args, node, reply }) {
    if (args.length > 4) throw syntaxError();
    const mode = args.length === 4 ? keywordOf(args[3]) : "all";
    if (mode !== "all" && mode !== "write") {
      throw new CommandError("ERR CLIENT PAUSE mode must be WRITE or ALL");
    }
    const durationMs = integerOf(args[2], "ERR timeout is not an integer or out of range");
    if (durationMs < 0) throw new CommandError("ERR timeout is negative");
    node.gate.pauseClients(durationMs, mode === "write");
    reply.ok();
  },
});

const unpause = serverCommand({
  name: "client|unpause",
  summary: "Ends a pause.",
  arity: 2,
  flags: ADMIN,
  run({ node, reply }) {
    node.gate.unpause();
    reply.ok();
  },
});

const unblock = serverCommand({
  name: "client|unblock",
  summary: "Ends the wait of a client of this node that is in a blocking command.",
  syntax: "client-id [TIMEOUT|ERROR]",
  arity: -3,
  flags: ADMIN,
  run({ args, node, reply }) {
    if (args.length > 4) throw syntaxError();
    const reason = args.length === 4 ? latin1Of(args[3]).toLowerCase() : "timeout";
    if (reason !== "timeout" && reason !== "error") {
      throw new CommandError("ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR");
    }
    const waiter = node.clients.get(integerOf(args[2]))?.waiter;
    const error = reason === "error" ? "UNBLOCKED client unblocked via CLIENT UNBLOCK" : undefined;
    // The other client's reply cannot be written in the middle of this one.
    if (waiter !== undefined) queueMicrotask(() => node.blocking.giveUp(waiter, error));
    reply.integer(waiter === undefined ? 0 : 1);
  },
});

export const clientCommands = [
  ...[id, info, getname, setname, setinfo, replyMode, noEvict, pause, unpause, unblock],
  helpFor("client"),
];
