import {
  CommandError,
  doubleOf,
  excerptOf,
  integerOf,
  syntaxError,
  timeoutMsOfMilliseconds,
} from "#engine";
import { isKeyword, keywordOf } from "#resp";
import { timerDelay } from "../timer-delay.js";
import { infoText } from "../introspection/info.js";
import type { Node } from "../node.js";
import { VERSION } from "../version.js";
import { writePlain } from "./plain-reply.js";
import { ADMIN, ANY_TIME, type ServerCommand, serverCommand } from "./server-command.js";

const info = serverCommand({
  name: "info",
  summary: "Reports this node's state and statistics.",
  syntax: "[section ...]",
  arity: -1,
  flags: ["loading", "stale"],
  categories: ["dangerous"],
  run({ args, connection, node, reply }) {
    reply.verbatim(infoText(node, connection, args.slice(1).map(keywordOf)));
  },
});

const role = serverCommand({
  name: "role",
  summary: "Answers master on a port that takes writes, and slave on any other.",
  arity: 1,
  flags: [...ANY_TIME, "fast"],
  categories: ["admin", "dangerous"],
  run({ connection, node: { discovery, status }, reply }) {
    const { master, others } = discovery.topology;
    if (connection.readOnly) {
      const link = status.leaderId === 0 ? "connect" : "connected";
      const { host = "?", port = 0 } = master ?? {};
      return writePlain(reply, ["slave", host, port, link, status.appliedIndex]);
    }
    const followers = (master?.isSelf ? others : []).map(({ host, port, member }) =>
      [host, port, status.commitIndex - member.lagEntries].map(String),
    );
    writePlain(reply, ["master", status.appliedIndex, followers]);
  },
});

const save = serverCommand({
  name: "save",
  summary: "Returns once this node has a snapshot of all that it has applied.",
  arity: 1,
  flags: ["admin", "noscript", "no_multi"],
  run({ later, node }) {
    later(() => node.cluster.snapshot());
  },
});

function snapshotInBackground({ cluster, logger }: Node): void {
  cluster.snapshot().catch(({ message }: Error) => logger.error({}, `no snapshot: ${message}`));
}

const bgsave = serverCommand({
  name: "bgsave",
  summary: "Starts a snapshot on this node.",
  syntax: "[SCHEDULE]",
  arity: -1,
  flags: ["admin", "noscript"],
  run({ args, node, reply }) {
    if (args.length > 2 || (args.length === 2 && !isKeyword(args[1], "schedule")))
      throw syntaxError();
    snapshotInBackground(node);
    reply.simple("Background saving started");
  },
});

const bgrewriteaof = serverCommand({
  name: "bgrewriteaof",
  summary: "Starts a snapshot on this node, which lets it compact its log.",
  arity: 1,
  flags: ["admin", "noscript"],
  run({ node, reply }) {
    snapshotInBackground(node);
    reply.simple("Background append only file rewriting started");
  },
});

const lastsave = serverCommand({
  name: "lastsave",
  summary: "Returns the time of this node's last snapshot, or of its start.",
  arity: 1,
  flags: ["loading", "stale", "fast"],
  categories: ["admin", "dangerous"],
  run({ node: { startedMs, status }, reply }) {
    reply.integer(Math.floor((status.lastSnapshotMs || performance.timeOrigin + startedMs) / 1000));
  },
});

const DEBUG_HELP = [
  "DEBUG <subcommand> [<arg> ...]. Subcommands are:",
  "DIGEST",
  "    Hashes this node's data.",
  "SLEEP seconds",
  "    Stops serving for that long, as a slow command would.",
];

const debug = serverCommand({
  name: "debug",
  summary: "DIGEST hashes this node's data, and SLEEP stalls it.",
  syntax: "DIGEST|SLEEP [seconds]",
  arity: -2,
  flags: ADMIN,
  run({ args, node, reply }) {
    const form = `${keywordOf(args[1])}/${args.length}`;
    if (form === "help/2") return writePlain(reply, DEBUG_HELP);
    if (form === "digest/2") {
      if (node.status.loading) throw new CommandError(node.unavailable ?? "");
      return reply.simple(node.engine.keyspace.digestNow().padStart(40, "0"));
    }
    if (form !== "sleep/3") {
      throw new CommandError(`ERR unknown subcommand '${excerptOf(args[1])}'. Try DEBUG HELP.`);
    }
    const sleepMs = Math.min(doubleOf(args[2]) * 1000, 3_600_000);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, sleepMs);
    reply.ok();
  },
});

const lolwut = serverCommand({
  name: "lolwut",
  summary: "Names the server's version.",
  arity: -1,
  flags: ["readonly", "fast"],
  run({ reply }) {
    reply.verbatim(`Quorate ver. ${VERSION}\n`);
  },
});

export const wait = serverCommand({
  name: "wait",
  summary: "Waits until this many other members hold the connection's writes, and counts them.",
  syntax: "numreplicas timeout",
  arity: 3,
  flags: ["noscript"],
  run({ args, connection, inTransaction, later, node: { cluster, status }, reply }) {
    if (connection.readOnly)
      throw new CommandError("ERR WAIT cannot be used with replica instances.");
    const wanted = integerOf(args[1]);
    const timeoutMs = timerDelay(timeoutMsOfMilliseconds(args[2]));
    if (inTransaction) {
      const others = status.members.filter(({ id }) => id !== status.memberId);
      return reply.integer(others.filter((m) => m.reachable && m.lagEntries === 0).length);
    }
    later(async (signal) => {
      const { lastWriteIndex } = connection;
      const count = await cluster.acknowledgements(lastWriteIndex, wanted, timeoutMs, signal);
      return (answer) => answer.integer(count);
    });
  },
});

/** A Redis command that has no meaning here, and says what to do in its place. */
function replaced(name: string, arity: number, advice: string): ServerCommand {
  return serverCommand({
    name,
    summary: `Is refused: ${advice}.`,
    arity,
    flags: ADMIN,
    run() {
      throw new CommandError(`ERR ${name.toUpperCase()} is not supported: ${advice}`);
    },
  });
}

export const administrationCommands = [
  ...[info, role, save, bgsave, bgrewriteaof, lastsave, debug, lolwut],
  replaced("replicaof", 3, "start a node with --role replica and --peers"),
  replaced("slaveof", 3, "start a node with --role replica and --peers"),
  replaced("failover", -1, "use QUORATE LEADER TRANSFER"),
  replaced("shutdown", -1, "send the process SIGTERM, which hands over leadership first"),
];
