import {
  type CommandDefinition,
  CommandError,
  type Context,
  explainDenial,
  keyRange,
} from "#engine";
import { bytesOf, CommandReader, parseReply, ReplyWriter, sliceOf, utf8Of } from "#resp";
import { createHash } from "node:crypto";
import { QuorateError } from "../embedded/errors.js";
import {
  type Argument,
  asBuffer,
  asString,
  type Decoder,
  errorTextOf,
  type Result,
  type Value,
  valueOf,
  writeCommand,
  writeResult,
} from "../embedded/values.js";

/** What a custom command works with. It must use nothing else that can differ between nodes. */
export interface CustomContext {
  /** `args[0]` is the command's name. */
  readonly args: readonly string[];
  /** The same arguments, as bytes. */
  readonly buffers: readonly Buffer[];
  /** The log entry's time, the same on every node. Use it in place of `Date.now()`. */
  readonly nowMs: number;
  /** A number in [0, 1), the same on every node. Use it in place of `Math.random()`. */
  readonly random: () => number;
  /** Runs a command as the caller's user. Throws a `QuorateError` for an error reply. */
  readonly call: (name: string, ...args: Argument[]) => Value;
  /** Like `call`, with Buffers for strings. */
  readonly callBuffer: (name: string, ...args: Argument[]) => Value<Buffer>;
}

export interface CustomCommand {
  readonly name: string;
  readonly summary: string;
  /** The arguments after the name, as in `key limit [seconds]`. */
  readonly syntax?: string;
  /** The number of arguments, name included; negative means at least that many. */
  readonly arity: number;
  /** Where its keys are. `last` defaults to `first`, and counts from the end if negative. */
  readonly keys?: { readonly first: number; readonly last?: number; readonly step?: number };
  /** One of `write` and `readonly`, and any of the others. */
  readonly flags: readonly ("write" | "readonly" | "denyoom" | "fast" | "admin")[];
  /** Raise it when code outside `run` changes what the command does. */
  readonly version?: number;
  /** Synchronous. A `write` command runs on every node. */
  run(this: void, context: CustomContext): Result;
}

const FLAGS = ["write", "readonly", "denyoom", "fast", "admin"];

/** Checks a command's declaration, and gives it back. */
export function defineCommand(command: CustomCommand): CustomCommand {
  const fault = faultOf(command);
  if (fault === undefined) return command;
  throw new QuorateError("MODULE", `the custom command ${JSON.stringify(command?.name)} ${fault}`);
}

function faultOf(command: Partial<CustomCommand> | undefined): string | undefined {
  const { arity, flags, keys, name, run, summary } = command ?? {};
  if (typeof name !== "string" || !/^[a-z][\w.:-]{0,47}$/i.test(name)) {
    return "needs a name of up to 48 letters, digits, dots, colons, dashes or underscores";
  }
  if (typeof summary !== "string") return "needs a summary";
  if (!Number.isInteger(arity) || arity === 0) return "needs an arity other than 0";
  if (!(flags instanceof Array) || !flags.every((flag) => FLAGS.includes(flag))) {
    return `needs flags, out of ${FLAGS.join(", ")}`;
  }
  if (flags.includes("write") === flags.includes("readonly")) return "must be write or readonly";
  if (keys && ![keys.first, keys.step ?? 1].every((n) => Number.isInteger(n) && n > 0)) {
    return "needs a positive first key and step";
  }
  return typeof run === "function" ? undefined : "needs a run function";
}

/** 48 bits that change with the command's declaration or the text of its handler. */
export function fingerprintOf({ name, arity, flags, version, run }: CustomCommand): number {
  return fingerprintOfText(
    JSON.stringify([name.toLowerCase(), arity, flags, version, String(run)]),
  );
}

/** Line ends do not count, so a checkout on Windows agrees with one on Linux. */
export function fingerprintOfText(text: string): number {
  const unified = text.replace(/\r\n|\\r\\n/g, (end) => end.slice(end.length / 2));
  return createHash("sha256").update(unified).digest().readUIntBE(0, 6);
}

/** The log names the exact version of a command, so a node with another one stops there. */
export function loggedNameOf(command: CustomCommand): string {
  return `${command.name.toLowerCase()}#${fingerprintOf(command).toString(16)}`;
}

/** The command as the engine wants it. Scripts may not call it: not every node may have it. */
export function definitionOf(command: CustomCommand): CommandDefinition<Context> {
  const { arity, flags, keys, summary, syntax } = command;
  const name = command.name.toLowerCase();
  const loggedName = sliceOf(loggedNameOf(command));
  const writer = new ReplyWriter(4096);
  return {
    ...{ name, summary, syntax, arity, flags: [...flags, "noscript"] },
    keys: keys && keyRange(keys.first, keys.last ?? keys.first, keys.step),
    prepare: (args) => [loggedName, ...args.slice(1)],
    run(context) {
      const { dbIndex } = context.caller;
      let isRunning = true;
      const caller =
        <Text>(decode: Decoder<Text>) =>
        (called: string, ...args: Argument[]): Value<Text> => {
          if (!isRunning) throw new QuorateError("MODULE", `${name} has already returned`);
          writer.rewind(0);
          writeCommand(writer, called, args);
          return callNested(context, writer, flags.includes("write"), decode);
        };
      try {
        const result: unknown = command.run(customContext(context, name, caller));
        if (result instanceof Promise) {
          result.catch(() => {});
          throw new Error("a custom command must be synchronous");
        }
        writeResult(context.reply, result as Result);
      } catch (error) {
        throw new CommandError(errorTextOf(error));
      } finally {
        isRunning = false;
        context.select(dbIndex);
      }
    },
  };
}

function customContext(
  { args, nowMs, random }: Context,
  name: string,
  caller: <Text>(decode: Decoder<Text>) => (name: string, ...args: Argument[]) => Value<Text>,
): CustomContext {
  const given = [sliceOf(name), ...args.slice(1)];
  return {
    args: given.map(utf8Of),
    get buffers() {
      return given.map(bytesOf);
    },
    nowMs,
    random: () => random.fraction(),
    call: caller(asString),
    callBuffer: caller(asBuffer),
  };
}

/** Runs the command that `writer` holds. */
function callNested<Text>(
  context: Context,
  writer: ReplyWriter,
  mayWrite: boolean,
  decode: Decoder<Text>,
): Value<Text> {
  const args = new CommandReader().read(writer.take(), 0);
  const command = context.commands.find(args);
  const refuse = (cause: string, code = "ERR"): never => {
    throw new QuorateError(code, `${code} ${cause}`);
  };
  if (command === undefined) return refuse(`unknown command '${utf8Of(args[0])}'`);
  if (!command.accepts(args.length))
    refuse(`wrong number of arguments for '${command.name}' command`);
  if (command.run === undefined || command.has("noscript") || command.has("node_local")) {
    refuse(`a custom command may not call '${command.name}'`);
  }
  if (command.isLogged && !mayWrite) refuse(`a readonly command may not call '${command.name}'`);
  const denial = context.denial(command, args);
  if (denial !== undefined) refuse(explainDenial(denial), "NOPERM");
  writer.protocol = 3;
  context.call(command, args, writer, unmetered);
  const value = valueOf(parseReply(writer.take()), decode);
  if (value instanceof QuorateError) throw value;
  return value;
}

/** The operator's own code has no budget, but like a script it may see nothing of this node. */
function unmetered(): void {}
