import type { Args, Protocol, ReplyWriter } from "#resp";
import type { Denial } from "../acl/denial.js";
import type { Command } from "../command-table.js";
import type { Context } from "../context.js";
import { CommandError, outOfMemoryError, readOnlyError } from "../errors.js";
import type { ScriptFlag } from "./script.js";

const DENIALS: Readonly<Record<Denial["reason"], string>> = {
  command: "can't run this command or subcommand",
  key: "can't access at least one of the keys mentioned in the command arguments",
  channel: "can't publish to the channel mentioned in the command",
};

/** One run of a script or a function: what it may do, and its way to the engine. */
export class ScriptRun {
  /** The protocol in which the script sees replies, which `redis.setresp` changes. */
  protocol: Protocol = 2;
  private readonly readOnly: boolean;
  private mayGrow: boolean;

  /** Throws if the script's flags say that it cannot run here and now. */
  constructor(
    readonly context: Context,
    flags: readonly ScriptFlag[] | undefined,
    readOnlyCommand: boolean,
  ) {
    this.readOnly = readOnlyCommand || flags?.includes("no-writes") === true;
    this.mayGrow = !context.outOfMemory || flags?.includes("allow-oom") === true;
    if (flags === undefined || flags.includes("no-writes")) return;
    if (readOnlyCommand) {
      throw new CommandError("ERR Can not execute a script with write flag using *_ro command.");
    }
    if (!context.applying) {
      throw new CommandError("READONLY Can not run script with write flag on readonly replica");
    }
    if (!this.mayGrow) throw outOfMemoryError();
  }

  /** Runs a command for `redis.call`, and writes its reply or the reason for refusing it. */
  call(args: Args, reply: ReplyWriter, charge: (elements: number) => void): void {
    const command = this.context.commands.find(args);
    if (command === undefined) return reply.error("ERR Unknown Redis command called from script");
    const refusal = this.refusal(command, args);
    if (refusal !== undefined) return reply.error(refusal);
    // A script that has begun to write is let through to its end, rather than left half done.
    if (command.isWrite) this.mayGrow = true;
    reply.protocol = this.protocol;
    this.context.call(command, args, reply, charge);
  }

  private refusal(command: Command, args: Args): string | undefined {
    const { context } = this;
    if (!command.accepts(args.length)) {
      return "ERR Wrong number of args calling Redis command from script";
    }
    if (command.run === undefined || command.has("noscript")) {
      return "ERR This Redis command is not allowed from script";
    }
    const denial = context.denial(command, args);
    if (denial !== undefined) {
      context.host.denied(context, denial, "lua");
      return `ERR The user executing the script ${DENIALS[denial.reason]}`;
    }
    if (context.applying && command.has("node_local")) {
      return "ERR This command's reply differs from node to node, so only a *_ro script may call it";
    }
    if (!command.isLogged) return undefined;
    if (this.readOnly) return "ERR Write commands are not allowed from read-only scripts.";
    if (!context.applying) return readOnlyError().message;
    return command.needsMemory && !this.mayGrow ? outOfMemoryError().message : undefined;
  }
}
