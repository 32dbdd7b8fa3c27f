import { type Args, keywordOf } from "#resp";
import type { CommandDefinition, CommandFlag, CommandSpec } from "../../command.js";
import { command, type Context } from "../../context.js";
import { CommandError } from "../../errors.js";
import { countedKeys } from "../../key-specs.js";
import { integerOf } from "../../numbers/index.js";

const KEY_COUNT = 2;
const RUNNER_FLAGS: readonly CommandFlag[] = [
  "noscript",
  "stale",
  "skip_monitor",
  "no_mandatory_keys",
];

/** Declares a command that runs Lua code, and its `_RO` form, which runs on the node that was asked. */
export function runners(
  { name, summary, subject }: Pick<CommandSpec, "name" | "summary"> & { subject: string },
  run: (context: Context, readOnly: boolean) => void,
): CommandDefinition<Context>[] {
  const shape = { syntax: `${subject} numkeys [key ...] [arg ...]`, arity: -3 };
  return [
    command({
      ...shape,
      name,
      summary: `${summary}.`,
      keys: countedKeys(KEY_COUNT, "read-write"),
      flags: ["replicated", "read_on_replica", ...RUNNER_FLAGS],
      run: (context) => run(context, false),
    }),
    command({
      ...shape,
      name: `${name}_ro`,
      summary: `${summary}, on this node and with no writes.`,
      keys: countedKeys(KEY_COUNT, "read"),
      flags: ["readonly", ...RUNNER_FLAGS],
      run: (context) => run(context, true),
    }),
  ];
}

export function keysAndArguments(args: Args, notAnInteger?: string): { keys: Args; argv: Args } {
  const count = integerOf(args[KEY_COUNT], notAnInteger);
  const first = KEY_COUNT + 1;
  if (count > args.length - first) {
    throw new CommandError("ERR Number of keys can't be greater than number of args");
  }
  if (count < 0) throw new CommandError("ERR Number of keys can't be negative");
  return { keys: args.slice(first, first + count), argv: args.slice(first + count) };
}

/** Whether a `FLUSH` subcommand has no option, or one of the two, which mean the same here. */
export function hasFlushMode(args: Args): boolean {
  return args.length === 2 || (args.length === 3 && ["sync", "async"].includes(keywordOf(args[2])));
}

export function killFor(parent: string): CommandDefinition<Context> {
  return command({
    name: `${parent}|kill`,
    summary: "Finds nothing to stop: a script ends by itself when its budget is spent.",
    arity: 2,
    flags: ["noscript", "allow_busy"],
    run() {
      throw new CommandError("NOTBUSY No scripts in execution right now.");
    },
  });
}
