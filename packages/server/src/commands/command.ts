import {
  type Command,
  CommandError,
  helpFor,
  type KeyAccess,
  matchesGlob,
  syntaxError,
} from "#engine";
import { type Args, isKeyword, keywordOf, latin1Of, sliceOf } from "#resp";
import { argumentDocsOf } from "../introspection/argument-docs.js";
import { type PlainReply, Status, writePlain } from "./plain-reply.js";
import { type CommandContext, serverCommand } from "./server-command.js";

const FLAGS = ["loading", "stale"] as const;
const OUR_FLAGS = ["replicated", "read_on_replica", "node_local"];

const ACCESS_FLAGS: Readonly<Record<KeyAccess, readonly string[]>> = {
  read: ["RO", "access"],
  write: ["RW", "update"],
  "read-write": ["RW", "access", "update"],
  none: ["RO"],
};

function statuses(texts: Iterable<string>): Set<Status> {
  return new Set([...texts].map((text) => new Status(text)));
}

function keySpecsOf({ isLogged, spec: { keys } }: Command): PlainReply[] {
  if (keys === undefined) return [];
  const flags = statuses(ACCESS_FLAGS[isLogged ? "read-write" : "read"]);
  const unknown = { type: "unknown", spec: {} };
  const range = { lastkey: keys.last < 0 ? keys.last : keys.last - keys.first, keystep: keys.step };
  const fixed = {
    flags,
    begin_search: { type: "index", spec: { index: keys.first } },
    find_keys: { type: "range", spec: { ...range, limit: 0 } },
  };
  const movable = { flags, begin_search: unknown, find_keys: unknown };
  return [...(keys.first > 0 ? [fixed] : []), ...(keys.movable ? [movable] : [])];
}

function describe(command: Command): PlainReply {
  const { arity, categories, name, spec, subcommands } = command;
  const { first = 0, last = 0, step = 0, movable = false } = spec.keys ?? {};
  const flags = spec.flags.filter((flag) => !OUR_FLAGS.includes(flag));
  return [
    ...[name, arity, statuses([...flags, ...(movable ? ["movablekeys"] : [])]), first, last, step],
    statuses([...categories].map((category) => `@${category}`)),
    new Set(),
    new Set(keySpecsOf(command)),
    [...subcommands.values()].map(describe),
  ];
}

function docsOf(commands: Iterable<Command>): PlainReply {
  const entries = [...commands].map(({ group, name, spec, subcommands }): [string, PlainReply] => [
    name,
    {
      summary: spec.summary,
      group,
      arguments: spec.syntax === undefined ? undefined : argumentDocsOf(spec.syntax),
      subcommands: subcommands.size === 0 ? undefined : docsOf(subcommands.values()),
    },
  ]);
  return new Map(entries);
}

function topLevel({ commands }: CommandContext): Command[] {
  return commands.all().filter(({ name }) => !name.includes("|"));
}

/** The commands that the arguments name, or all if there are none. */
function named(context: CommandContext): (Command | undefined)[] {
  const { args, commands } = context;
  if (args.length <= 2) return topLevel(context);
  return args.slice(2).map((name) => commands.get(keywordOf(name)));
}

function writeInfo(context: CommandContext): void {
  const rows = named(context).map((found) => (found ? describe(found) : null));
  writePlain(context.reply, rows);
}

const command = serverCommand({
  name: "command",
  summary: "Describes every command.",
  arity: -1,
  flags: FLAGS,
  run: writeInfo,
});

const info = serverCommand({
  name: "command|info",
  summary: "Gives commands' arity, flags and key positions.",
  syntax: "[command ...]",
  arity: -2,
  flags: FLAGS,
  run: writeInfo,
});

const docs = serverCommand({
  name: "command|docs",
  summary: "Gives commands' summaries and arguments.",
  syntax: "[command ...]",
  arity: -2,
  flags: FLAGS,
  run(context) {
    writePlain(context.reply, docsOf(named(context).filter((found) => found !== undefined)));
  },
});

const count = serverCommand({
  name: "command|count",
  summary: "Counts the commands.",
  arity: 2,
  flags: FLAGS,
  run(context) {
    context.reply.integer(topLevel(context).length);
  },
});

function listFilter({ args, node }: CommandContext): (command: Command) => boolean {
  if (args.length === 2) return () => true;
  if (args.length !== 5 || !isKeyword(args[2], "filterby")) throw syntaxError();
  switch (keywordOf(args[3])) {
    case "pattern":
      return ({ name }) => matchesGlob(args[4], sliceOf(name), true);
    case "aclcat":
      return ({ categories }) => categories.has(keywordOf(args[4]));
    case "module":
      return ({ name }) => node.modules.owning(name)?.name === latin1Of(args[4]);
    default:
      throw syntaxError();
  }
}

const list = serverCommand({
  name: "command|list",
  summary: "Lists the commands' names.",
  syntax: "[FILTERBY MODULE|ACLCAT|PATTERN value]",
  arity: -2,
  flags: FLAGS,
  run(context) {
    const found = context.commands.all().filter(listFilter(context));
    writePlain(
      context.reply,
      found.map(({ name }) => name),
    );
  },
});

function keysIn({ commands }: CommandContext, args: Args): [string, KeyAccess][] {
  const target = commands.find(args);
  if (target === undefined) throw new CommandError("ERR Invalid command specified");
  if (target.spec.keys === undefined || target.has("pubsub")) {
    throw new CommandError("ERR The command has no key arguments");
  }
  if (!target.accepts(args.length)) {
    throw new CommandError("ERR Invalid number of arguments specified for command");
  }
  const keys: [string, KeyAccess][] = [];
  target.eachKey(args, (position, access) => keys.push([latin1Of(args[position]), access]));
  if (keys.length > 0 || target.has("no_mandatory_keys")) return keys;
  throw new CommandError("ERR Invalid arguments specified for command");
}

const keyFinders = [false, true].map((withFlags) =>
  serverCommand({
    name: withFlags ? "command|getkeysandflags" : "command|getkeys",
    summary: `Finds the keys in a command${withFlags ? ", and how it uses them" : ""}.`,
    syntax: "command arg [arg ...]",
    arity: -4,
    flags: FLAGS,
    run(context) {
      const keys = keysIn(context, context.args.slice(2));
      writePlain(
        context.reply,
        keys.map(([key, access]) => (withFlags ? [key, statuses(ACCESS_FLAGS[access])] : key)),
      );
    },
  }),
);

export const commandCommands = [
  command,
  info,
  docs,
  count,
  list,
  ...keyFinders,
  helpFor("command"),
];
