import {
  arityError,
  CommandError,
  excerptOf,
  hashPassword,
  helpFor,
  matchesGlob,
  normalizeEventLetters,
  readOnlyError,
  type SettingsChange,
} from "#engine";
import { type Args, keywordOf, latin1Of, sliceOf, utf8Of } from "#resp";
import { DATABASE_COUNT } from "#store";
import { type Config, ConfigError, configValues, flagOf, OPTIONS } from "../config/index.js";
import type { Node } from "../node.js";
import { changeSettings } from "../startup-options.js";
import { refuseInTransaction } from "./connection.js";
import { ADMIN, serverCommand } from "./server-command.js";

/** Redis's names for options that we call something else. */
const ALIASES: Readonly<Record<string, string | undefined>> = {
  maxclients: "max-clients",
  "proto-max-bulk-len": "max-value-size",
  "client-query-buffer-limit": "max-request-size",
  dir: "data-dir",
  aclfile: "acl-file",
};

/** The options that `CONFIG SET` changes on this node, until it restarts. */
const LOCAL = [
  ...(["timeout", "slowlogLogSlowerThan", "slowlogMaxLen", "latencyMonitorThreshold"] as const),
  ...(["maxClients", "maxValueSize", "maxRequestSize", "maxArguments", "maxInlineSize"] as const),
  ...(["maxTransactionSize", "maxReplySize", "maxOutputBuffer", "maxPendingWrites"] as const),
  "reads" as const,
];

/** The settings that it changes on every node, for good. */
const SHARED = new Map<string, (text: string) => SettingsChange>([
  ["maxmemory", (text) => ({ maxmemoryBytes: OPTIONS.maxmemory.type.parse(text) })],
  ["maxmemory-policy", (text) => ({ maxmemoryPolicy: OPTIONS.maxmemoryPolicy.type.parse(text) })],
  ["notify-keyspace-events", (text) => ({ keyspaceEvents: normalizeEventLetters(text) })],
  [
    "requirepass",
    (text) => ({ defaultPasswordHash: text ? hashPassword(Buffer.from(text)) : null }),
  ],
]);

function parametersOf({ config, engine: { settings }, port }: Node): Map<string, string> {
  const yesOrNo = (value: boolean): string => (value ? "yes" : "no");
  const values = new Map([
    ...configValues({ ...config, port }),
    ["maxmemory", String(settings.maxmemoryBytes)],
    ["maxmemory-policy", settings.maxmemoryPolicy],
    ["notify-keyspace-events", settings.keyspaceEvents],
    ["databases", String(DATABASE_COUNT)],
    ["cluster-enabled", yesOrNo(config.clusterMode)],
    ["save", config.dataDir === undefined ? "" : `${Math.ceil(config.snapshotInterval / 1000)} 1`],
    ["appendonly", yesOrNo(config.dataDir !== undefined)],
    ["appendfsync", config.durability === "fsync" ? "always" : "everysec"],
  ]);
  for (const [alias, name = ""] of Object.entries(ALIASES))
    values.set(alias, values.get(name) ?? "");
  return values;
}

const get = serverCommand({
  name: "config|get",
  summary: "Returns the options whose names match.",
  syntax: "pattern [pattern ...]",
  arity: -3,
  flags: ADMIN,
  run({ args, node, reply }) {
    const matching = [...parametersOf(node)].filter(([name]) =>
      args.slice(2).some((pattern) => matchesGlob(pattern, sliceOf(name), true)),
    );
    reply.map(matching.length);
    for (const text of matching.flat()) reply.text(text);
  },
});

interface Changes {
  readonly local: Partial<Config>;
  readonly shared: SettingsChange;
}

function parseChanges(node: Node, args: Args): Changes {
  const changes = { local: {}, shared: {} };
  const seen = new Set<string>();
  for (let i = 2; i < args.length; i += 2) {
    const given = keywordOf(args[i]);
    const name = Object.hasOwn(ALIASES, given) ? (ALIASES[given] ?? given) : given;
    if (!SHARED.has(name) && !parametersOf(node).has(name)) {
      throw new CommandError(
        `ERR Unknown option or number of arguments for CONFIG SET - '${excerptOf(args[i])}'`,
      );
    }
    try {
      if (seen.has(name)) throw new ConfigError("duplicate parameter");
      seen.add(name);
      addChange(changes, name, utf8Of(args[i + 1]));
    } catch (error) {
      if (!(error instanceof ConfigError || error instanceof CommandError)) throw error;
      throw new CommandError(
        `ERR CONFIG SET failed (possibly related to argument '${latin1Of(args[i])}') - ${error.message}`,
      );
    }
  }
  return changes;
}

function addChange({ local, shared }: Changes, name: string, text: string): void {
  const option = LOCAL.find((candidate) => flagOf(candidate) === name);
  const change = SHARED.get(name);
  if (option !== undefined) Object.assign(local, { [option]: OPTIONS[option].type.parse(text) });
  else if (change !== undefined) Object.assign(shared, change(text));
  else throw new ConfigError("can't set immutable config");
}

function applyLocal(node: Node, local: Partial<Config>): void {
  node.config = { ...node.config, ...local };
  node.slowlog.configure();
  for (const connection of node.clients.all()) node.authenticator.setLimits(connection);
  node.scheduler.wakeParked();
}

const set = serverCommand({
  name: "config|set",
  summary:
    "Changes memory, notification and password settings everywhere, and limits on this node.",
  syntax: "parameter value [parameter value ...]",
  arity: -4,
  flags: ADMIN,
  prepare: refuseInTransaction,
  run({ args, connection, later, node, reply }) {
    if (args.length % 2 === 1) throw arityError("config|set");
    const { local, shared } = parseChanges(node, args);
    if (Object.keys(shared).length === 0) {
      applyLocal(node, local);
      return reply.ok();
    }
    if (connection.readOnly) throw readOnlyError();
    if (shared.defaultPasswordHash === null && node.config.password !== undefined) {
      throw new CommandError("ERR a node that was started with --password always needs one");
    }
    later(async () => {
      await changeSettings(node, shared);
      applyLocal(node, local);
    });
  },
});

const resetstat = serverCommand({
  name: "config|resetstat",
  summary: "Resets this node's statistics.",
  arity: 2,
  flags: ADMIN,
  run({ node, reply }) {
    node.stats.reset();
    for (const command of node.routes.stats()) command.reset();
    Object.assign(node.engine.keyspace.stats, { hits: 0, misses: 0, expired: 0, evicted: 0 });
    reply.ok();
  },
});

const rewrite = serverCommand({
  name: "config|rewrite",
  summary: "Is refused: cluster-wide settings are already durable, and the file is yours.",
  arity: 2,
  flags: ADMIN,
  run() {
    throw new CommandError(
      "ERR CONFIG REWRITE is not supported: cluster-wide settings are already durable; put the others in the node's flags or file",
    );
  },
});

export const configCommands = [get, set, resetstat, rewrite, helpFor("config")];
