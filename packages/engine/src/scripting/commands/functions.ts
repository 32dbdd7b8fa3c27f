import { keywordOf, latin1Of, type Slice, sliceOf, viewOf } from "#resp";
import type { CommandDefinition } from "../../command.js";
import { command, type Context } from "../../context.js";
import { CommandError, excerptOf, subcommandSyntaxError } from "../../errors.js";
import { helpFor } from "../../help.js";
import { RdbError } from "../../rdb/format.js";
import { librariesIn, openPayload } from "../../rdb/payload.js";
import { ScriptAborted } from "../budget.js";
import { librariesPart } from "../library-set.js";
import type { Sandbox } from "../sandbox.js";
import { codeOf, type Library, libraryNameOf, sha1Of } from "../script.js";
import { ScriptRun } from "../script-run.js";
import { dump, list, stats } from "./function-reports.js";
import { hasFlushMode, keysAndArguments, killFor, runners } from "./declarations.js";

function call(sandbox: Sandbox, context: Context, readOnly: boolean): void {
  const { args, state } = context;
  const callable = state(librariesPart).find(latin1Of(args[1]));
  if (callable === undefined) throw new CommandError("ERR Function not found");
  const { library, index, definition } = callable;
  const { keys, argv } = keysAndArguments(args, "ERR Bad number of keys provided");
  const run = new ScriptRun(context, definition.flags, readOnly);
  sandbox.invoke(library, { run, name: definition.name, functionIndex: index, keys, argv });
}

/** The libraries of one command share one budget to load in. */
function build(sandbox: Sandbox, { host }: Context, sources: readonly Slice[]): Library[] {
  let spent = 0;
  return sources.map((source) => {
    const code = codeOf(source);
    const name = libraryNameOf(code);
    const sha = sha1Of(viewOf(source));
    const { functions, cost } = sandbox.loadLibrary({ sha, code }, host);
    if ((spent += cost) > 1)
      throw new ScriptAborted("The libraries exceeded the budget of one script");
    return { name, sha, code, functions };
  });
}

function load(sandbox: Sandbox, context: Context): void {
  const { args, reply, state } = context;
  const options = args.slice(2, -1);
  const unknown = options.find((option) => keywordOf(option) !== "replace");
  if (unknown !== undefined)
    throw new CommandError(`ERR Unknown option given: ${excerptOf(unknown)}`);
  const source = args[args.length - 1];
  const libraries = state(librariesPart);
  const name = libraryNameOf(codeOf(source));
  if (options.length === 0 && libraries.has(name)) {
    throw new CommandError(`ERR Library '${name}' already exists`);
  }
  libraries.assign([...libraries.except([name]), ...build(sandbox, context, [source])]);
  reply.latin1(name);
}

function restore(sandbox: Sandbox, context: Context): void {
  const { args, reply, state } = context;
  if (args.length > 4) throw subcommandSyntaxError("function", args[1]);
  const policy = args.length === 4 ? keywordOf(args[3]) : "append";
  if (!["append", "replace", "flush"].includes(policy)) {
    throw new CommandError(
      "ERR Wrong restore policy given, value should be either FLUSH, APPEND or REPLACE.",
    );
  }
  const restored = build(sandbox, context, sourcesIn(args[2]).map(sliceOf));
  const libraries = state(librariesPart);
  const replaced = policy === "replace" ? restored.map(({ name }) => name) : [];
  libraries.assign([...(policy === "flush" ? [] : libraries.except(replaced)), ...restored]);
  reply.ok();
}

function sourcesIn(dumped: Slice): Buffer[] {
  const payload = openPayload(dumped);
  if (payload === undefined)
    throw new CommandError("ERR DUMP payload version or checksum are wrong");
  try {
    return librariesIn(payload);
  } catch (error) {
    throw error instanceof RdbError ? new CommandError(`ERR ${error.message}`) : error;
  }
}

const remove = command({
  name: "function|delete",
  summary: "Deletes a library and its functions.",
  syntax: "library",
  arity: 3,
  flags: ["write", "noscript"],
  run({ args, reply, state }) {
    const libraries = state(librariesPart);
    const name = latin1Of(args[2]);
    if (!libraries.has(name)) throw new CommandError("ERR Library not found");
    libraries.assign(libraries.except([name]));
    reply.ok();
  },
});

const flush = command({
  name: "function|flush",
  summary: "Deletes every library.",
  syntax: "[ASYNC|SYNC]",
  arity: -2,
  flags: ["write", "noscript"],
  run({ args, reply, state }) {
    if (args.length > 3) throw subcommandSyntaxError("function", args[1]);
    if (!hasFlushMode(args))
      throw new CommandError("ERR FUNCTION FLUSH only supports SYNC|ASYNC option");
    state(librariesPart).assign([]);
    reply.ok();
  },
});

export function functionCommands(sandbox: Sandbox): CommandDefinition<Context>[] {
  return [
    ...runners(
      { name: "fcall", summary: "Calls a library's function", subject: "function" },
      (context, readOnly) => call(sandbox, context, readOnly),
    ),
    command({
      name: "function|load",
      summary: "Loads a library of Lua functions on every node.",
      syntax: "[REPLACE] code",
      arity: -3,
      flags: ["write", "denyoom", "noscript"],
      run: (context) => load(sandbox, context),
    }),
    command({
      name: "function|restore",
      summary: "Loads the libraries in a payload of FUNCTION DUMP.",
      syntax: "payload [FLUSH|APPEND|REPLACE]",
      arity: -3,
      flags: ["write", "denyoom", "noscript"],
      run: (context) => restore(sandbox, context),
    }),
    ...[remove, flush, list, dump, stats],
    killFor("function"),
    helpFor("function"),
  ];
}
