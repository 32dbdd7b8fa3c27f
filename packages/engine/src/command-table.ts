import { type Args, isKeyword, keywordOf, latin1Of, lengthOf, type Slice } from "#resp";
import { categoriesOf } from "./acl/categories.js";
import type { CommandFlag, CommandGroup, CommandSpec, KeyAccess } from "./command.js";
import type { Context } from "./context.js";
import { arityError, CommandError, excerptOf, UnknownLoggedCommandError } from "./errors.js";

/** A declaration, with what dispatch needs worked out once. */
export class Command {
  readonly name: string;
  readonly arity: number;
  readonly isWrite: boolean;
  /** Whether it goes through the log. */
  readonly isLogged: boolean;
  readonly isInternal: boolean;
  readonly needsMemory: boolean;
  readonly categories: ReadonlySet<string>;
  /** By the name after the `|`. */
  readonly subcommands = new Map<string, Command>();

  constructor(
    /** Small and dense, to index arrays on this node. */
    readonly id: number,
    readonly group: CommandGroup,
    readonly spec: CommandSpec,
    /** Absent if the server implements the command, or if it only holds subcommands. */
    readonly run: ((context: Context) => void) | undefined,
  ) {
    this.name = spec.name;
    this.arity = spec.arity;
    this.isWrite = this.has("write");
    this.isInternal = this.has("internal");
    this.isLogged = this.isWrite || this.isInternal || this.has("replicated");
    this.needsMemory = this.has("denyoom");
    this.categories = categoriesOf(group, spec);
  }

  has(flag: CommandFlag): boolean {
    return this.spec.flags.includes(flag);
  }

  accepts(argumentCount: number): boolean {
    return this.arity < 0 ? argumentCount >= -this.arity : argumentCount === this.arity;
  }

  eachKey(args: Args, visit: (position: number, access: KeyAccess) => void): void {
    this.spec.keys?.each(args, this.isLogged ? "read-write" : "read", visit);
  }
}

const BUCKETS = 2048;
const LONGEST_NAME_BYTES = 64;

/** Every command of a node, found from a request's bytes without making a string. */
export class CommandTable {
  private readonly byName = new Map<string, Command>();
  private readonly buckets = new Array<Command[] | undefined>(BUCKETS).fill(undefined);
  private readonly byLoggedName = new Map<string, Command>();
  private nextId = 0;
  /** Pipelines repeat a command. */
  private lastNamed: Command | undefined;

  /** Adds a command. The first subcommand of a parent that is not declared creates the parent. */
  add(group: CommandGroup, spec: CommandSpec, run?: (context: Context) => void): Command {
    if (this.byName.has(spec.name)) throw new Error(`the command ${spec.name} already exists`);
    const added = new Command(this.nextId++, group, spec, run);
    const [parentName, subcommand] = spec.name.split("|") as [string, string?];
    if (subcommand === undefined) (this.buckets[bucketOfName(spec.name)] ??= []).push(added);
    else this.container(group, parentName).subcommands.set(subcommand, added);
    this.byName.set(spec.name, added);
    return added;
  }

  /** Gives a command another name for the log, which outlives `remove`: entries may still hold it. */
  alias(loggedName: string, command: Command): void {
    this.byLoggedName.set(loggedName, command);
  }

  /** Takes a command that has no subcommands away from clients. */
  remove(name: string): void {
    const bucket = bucketOfName(name);
    this.buckets[bucket] = this.buckets[bucket]?.filter((command) => command.name !== name);
    this.byName.delete(name);
    this.lastNamed = undefined;
  }

  /** Whether the name is taken, if only by an internal command. */
  has(name: string): boolean {
    return this.byName.has(name);
  }

  /** By its full lower-case name, such as `client|list`. */
  get(name: string): Command | undefined {
    const command = this.byName.get(name);
    return command?.isInternal ? undefined : command;
  }

  /** The commands that clients know, subcommands included. */
  all(): Command[] {
    return [...this.byName.values()].filter((command) => !command.isInternal);
  }

  /** The command or subcommand that a client's arguments name. Arity is not checked. */
  find(args: Args): Command | undefined {
    const command = this.findAny(args);
    return command?.isInternal ? undefined : command;
  }

  /** The command of a log entry, which may be internal. */
  resolveLogged(args: Args): Command {
    const command = this.findAny(args) ?? this.byLoggedName.get(latin1Of(args[0]));
    if (command === undefined) throw new UnknownLoggedCommandError(excerptOf(args[0]));
    return command;
  }

  private findAny(args: Args): Command | undefined {
    const command = this.named(args[0]);
    if (command === undefined || args.length < 2 || command.subcommands.size === 0) return command;
    return command.subcommands.get(keywordOf(args[1]));
  }

  /** Like `find`, but throws Redis's error for an unknown command or a wrong arity. */
  resolve(args: Args): Command {
    const command = this.find(args);
    if (command === undefined) throw this.unknownCommandError(args);
    if (!command.accepts(args.length)) throw arityError(command.name);
    return command;
  }

  private named(name: Slice): Command | undefined {
    if (this.lastNamed !== undefined && isKeyword(name, this.lastNamed.name)) return this.lastNamed;
    if (lengthOf(name) > LONGEST_NAME_BYTES) return undefined;
    let hash = 0;
    for (let at = name.start; at < name.end; at++) hash = mix(hash, name.buffer[at]);
    const bucket = this.buckets[hash % BUCKETS];
    if (bucket === undefined) return undefined;
    for (const command of bucket)
      if (isKeyword(name, command.name)) return (this.lastNamed = command);
    return undefined;
  }

  private container(group: CommandGroup, name: string): Command {
    const summary = `Holds the ${name.toUpperCase()} subcommands.`;
    return this.byName.get(name) ?? this.add(group, { name, summary, arity: -2, flags: [] });
  }

  private unknownCommandError(args: Args): CommandError {
    const parent = this.named(args[0]);
    if (parent !== undefined && parent.subcommands.size > 0) {
      const help = `Try ${parent.name.toUpperCase()} HELP.`;
      return new CommandError(`ERR unknown subcommand '${excerptOf(args[1])}'. ${help}`);
    }
    let quoted = "";
    for (let i = 1; i < args.length && quoted.length < 128; i++) {
      quoted += `'${excerptOf(args[i], 128 - quoted.length)}' `;
    }
    return new CommandError(
      `ERR unknown command '${excerptOf(args[0])}', with args beginning with: ${quoted}`,
    );
  }
}

/** Setting bit 5 folds letter case, and merely merges a few other bytes. */
function mix(hash: number, byte: number): number {
  return (hash * 33 + (byte | 0x20)) & 0xffffff;
}

function bucketOfName(name: string): number {
  return Buffer.from(name).reduce(mix, 0) % BUCKETS;
}
