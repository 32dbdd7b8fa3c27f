import { keywordOf, latin1Of, lengthOf, type Slice, viewOf } from "#resp";
import type { CommandDefinition } from "../../command.js";
import { command, type Context } from "../../context.js";
import { CommandError } from "../../errors.js";
import { helpFor } from "../../help.js";
import type { Sandbox } from "../sandbox.js";
import { codeOf, type Script, scriptFlagsOf, sha1Of } from "../script.js";
import { ScriptCache, scriptsPart } from "../script-cache.js";
import { ScriptRun } from "../script-run.js";
import { hasFlushMode, keysAndArguments, killFor, runners } from "./declarations.js";

const SHA_LENGTH = 40;

function noScriptError(): CommandError {
  return new CommandError("NOSCRIPT No matching script. Please use EVAL.");
}

function shaIn(arg: Slice): string {
  return lengthOf(arg) === SHA_LENGTH ? latin1Of(arg).toLowerCase() : "";
}

/** Finds, keeps and runs the scripts of `EVAL`. */
class Scripts {
  /** What reached this node outside the log, through `EVAL_RO` or on a replica. The log never sees it. */
  private readonly local = new ScriptCache();

  constructor(private readonly sandbox: Sandbox) {}

  eval(context: Context, readOnly: boolean): void {
    const lists = keysAndArguments(context.args);
    this.run(context, this.compile(context, context.args[1]), lists, readOnly);
  }

  evalSha(context: Context, readOnly: boolean): void {
    const sha = shaIn(context.args[1]);
    if (sha === "") throw noScriptError();
    const lists = keysAndArguments(context.args);
    const script = this.find(context, sha);
    if (script === undefined) throw noScriptError();
    this.run(context, script, lists, readOnly);
  }

  load(context: Context, code: Slice): string {
    const script = this.compile(context, code);
    this.cacheOf(context).load(script);
    return script.sha;
  }

  /** Clients ask this to learn whether `EVALSHA` will work, so what `EVAL_RO` left does not count. */
  exists({ state, applying }: Context, sha: string): boolean {
    return state(scriptsPart).get(sha) !== undefined || (!applying && this.local.isLoaded(sha));
  }

  flush({ state }: Context): void {
    state(scriptsPart).flush();
    this.local.flush();
  }

  private run(
    context: Context,
    script: Script,
    { keys, argv }: ReturnType<typeof keysAndArguments>,
    readOnly: boolean,
  ): void {
    this.cacheOf(context).use(script);
    const run = new ScriptRun(context, script.flags, readOnly);
    this.sandbox.invoke(script, { run, name: script.sha, keys, argv });
  }

  private compile(context: Context, source: Slice): Script {
    const sha = sha1Of(viewOf(source));
    const known = this.find(context, sha);
    if (known !== undefined) return known;
    const code = codeOf(source);
    const script = { sha, code, flags: scriptFlagsOf(code) };
    this.sandbox.checkScript(script, context.host);
    return script;
  }

  private find({ state, applying }: Context, sha: string): Script | undefined {
    return state(scriptsPart).get(sha) ?? (applying ? undefined : this.local.get(sha));
  }

  private cacheOf({ state, applying }: Context): ScriptCache {
    return applying ? state(scriptsPart) : this.local;
  }
}

const debug = command({
  name: "script|debug",
  summary: "Accepts only NO: there is no Lua debugger.",
  syntax: "NO",
  arity: 3,
  flags: ["noscript"],
  run({ args, reply }) {
    const mode = keywordOf(args[2]);
    if (mode === "no") return reply.ok();
    if (mode !== "yes" && mode !== "sync")
      throw new CommandError("ERR Use SCRIPT DEBUG YES/SYNC/NO");
    throw new CommandError("ERR the Lua debugger is not supported: every node runs each script");
  },
});

export function scriptCommands(sandbox: Sandbox): CommandDefinition<Context>[] {
  const scripts = new Scripts(sandbox);
  return [
    ...runners(
      { name: "eval", summary: "Runs a Lua script", subject: "script" },
      (context, readOnly) => scripts.eval(context, readOnly),
    ),
    ...runners(
      { name: "evalsha", summary: "Runs a known script", subject: "sha1" },
      (context, readOnly) => scripts.evalSha(context, readOnly),
    ),
    command({
      name: "script|load",
      summary: "Keeps a script for EVALSHA on every node, and returns its SHA-1.",
      syntax: "script",
      arity: 3,
      flags: ["replicated", "read_on_replica", "noscript", "stale"],
      run: (context) => context.reply.latin1(scripts.load(context, context.args[2])),
    }),
    command({
      name: "script|exists",
      summary: "Says which scripts are known.",
      syntax: "sha1 [sha1 ...]",
      arity: -3,
      flags: ["noscript"],
      run(context) {
        const { args, reply } = context;
        reply.array(args.length - 2);
        for (const arg of args.slice(2)) reply.integer(Number(scripts.exists(context, shaIn(arg))));
      },
    }),
    command({
      name: "script|flush",
      summary: "Forgets every script.",
      syntax: "[ASYNC|SYNC]",
      arity: -2,
      flags: ["replicated", "noscript"],
      run(context) {
        if (!hasFlushMode(context.args)) {
          throw new CommandError("ERR SCRIPT FLUSH only support SYNC|ASYNC option");
        }
        scripts.flush(context);
        context.reply.ok();
      },
    }),
    debug,
    killFor("script"),
    helpFor("script"),
  ];
}
