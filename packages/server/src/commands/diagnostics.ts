import { CommandError, excerptOf, helpFor, integerOf, subcommandSyntaxError } from "#engine";
import { latin1Of } from "#resp";
import type { CommandStats } from "../introspection/stats.js";
import { type PlainReply, writePlain } from "./plain-reply.js";
import { ADMIN, serverCommand } from "./server-command.js";

const SLOWLOG = ["admin", "loading", "stale"] as const;

const slowlogGet = serverCommand({
  name: "slowlog|get",
  summary: "Lists this node's latest slow commands.",
  syntax: "[count]",
  arity: -2,
  flags: SLOWLOG,
  run({ args, node: { slowlog }, reply }) {
    if (args.length > 3) throw subcommandSyntaxError("slowlog", args[1]);
    const message = "ERR count should be greater than or equal to -1";
    const count = args.length === 3 ? integerOf(args[2], message) : 10;
    if (count < -1) throw new CommandError(message);
    const entries = slowlog.entries.slice(0, count === -1 ? undefined : count);
    writePlain(
      reply,
      entries.map((e) => [e.id, e.atSeconds, e.micros, e.args, e.clientAddress, e.clientName]),
    );
  },
});

const slowlogLen = serverCommand({
  name: "slowlog|len",
  summary: "Counts the slow commands that this node remembers.",
  arity: 2,
  flags: SLOWLOG,
  run({ node, reply }) {
    reply.integer(node.slowlog.entries.length);
  },
});

const slowlogReset = serverCommand({
  name: "slowlog|reset",
  summary: "Forgets the slow commands.",
  arity: 2,
  flags: SLOWLOG,
  run({ node, reply }) {
    node.slowlog.entries = [];
    reply.ok();
  },
});

const latest = serverCommand({
  name: "latency|latest",
  summary: "Lists the latest and the worst spike of each kind.",
  arity: 2,
  flags: ADMIN,
  run({ node, reply }) {
    const rows = [...node.latency.byName].map(([name, { samples, worstMs }]) => {
      const { atSeconds, ms } = samples[samples.length - 1];
      return [name, atSeconds, ms, worstMs];
    });
    writePlain(reply, rows);
  },
});

const history = serverCommand({
  name: "latency|history",
  summary: "Lists the spikes of one kind.",
  syntax: "event",
  arity: 3,
  flags: ADMIN,
  run({ args, node, reply }) {
    const samples = node.latency.byName.get(latin1Of(args[2]))?.samples ?? [];
    writePlain(
      reply,
      samples.map(({ atSeconds, ms }) => [atSeconds, ms]),
    );
  },
});

const GRAPH_COLUMNS = 60;

const graph = serverCommand({
  name: "latency|graph",
  summary: "Draws the spikes of one kind.",
  syntax: "event",
  arity: 3,
  flags: ADMIN,
  run({ args, node, reply }) {
    const event = node.latency.byName.get(latin1Of(args[2]));
    if (!event)
      throw new CommandError(`ERR No samples available for event '${excerptOf(args[2])}'`);
    const bars = event.samples.map(({ atSeconds, ms }) => {
      const bar = "#".repeat(Math.ceil((ms / event.worstMs) * GRAPH_COLUMNS));
      return `${new Date(atSeconds * 1000).toISOString()} ${bar} ${ms} ms\n`;
    });
    reply.verbatim(bars.join(""));
  },
});

const doctor = serverCommand({
  name: "latency|doctor",
  summary: "Sums up the spikes in words.",
  arity: 2,
  flags: ADMIN,
  run({ node: { config, latency }, reply }) {
    const findings = [...latency.byName].map(
      ([name, { samples, worstMs }]) =>
        `${name}: ${samples.length} spikes, the worst ${worstMs} ms.\n`,
    );
    const isOff = config.latencyMonitorThreshold === 0;
    const otherwise = isOff ? "Set latency-monitor-threshold to record spikes.\n" : "No spikes.\n";
    reply.verbatim(findings.join("") || otherwise);
  },
});

const latencyReset = serverCommand({
  name: "latency|reset",
  summary: "Forgets the spikes of some kinds, or of all.",
  syntax: "[event ...]",
  arity: -2,
  flags: ADMIN,
  run({ args, node: { latency }, reply }) {
    const names = args.length > 2 ? args.slice(2).map(latin1Of) : [...latency.byName.keys()];
    reply.integer(names.filter((name) => latency.byName.delete(name)).length);
  },
});

function histogramOf({ buckets, calls }: CommandStats): PlainReply {
  const upTo = new Map<number, number>();
  let seen = 0;
  buckets.forEach((count, bucket) => count > 0 && upTo.set(2 ** bucket, (seen += count)));
  return { calls, histogram_usec: upTo };
}

const histogram = serverCommand({
  name: "latency|histogram",
  summary: "Counts each command's calls by how long they ran.",
  syntax: "[command ...]",
  arity: -2,
  flags: ADMIN,
  run({ args, node, reply }) {
    const asked = args.slice(2).map((name) => latin1Of(name).toLowerCase());
    const isAsked = (name: string): boolean =>
      asked.length === 0 || asked.includes(name) || asked.includes(name.split("|")[0]);
    const called = node.routes.stats().filter(({ calls, name }) => calls > 0 && isAsked(name));
    writePlain(reply, new Map(called.map((command) => [command.name, histogramOf(command)])));
  },
});

const monitor = serverCommand({
  name: "monitor",
  summary: "Shows every command that this node runs, other nodes' writes included.",
  arity: 1,
  flags: ADMIN,
  run({ connection, inTransaction, node, reply }) {
    if (inTransaction) throw new CommandError("ERR MONITOR isn't allowed for DENY BLOCKING client");
    node.monitors.add(connection);
    reply.ok();
  },
});

export const diagnosticCommands = [
  ...[slowlogGet, slowlogLen, slowlogReset, helpFor("slowlog")],
  ...[latest, history, graph, doctor, latencyReset, histogram, helpFor("latency")],
  monitor,
];
