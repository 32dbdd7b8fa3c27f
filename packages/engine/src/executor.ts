import { type Args, ReplyTooLargeError, ReplyWriter, type Slice } from "#resp";
import { type Database, type Keyspace, WrongTypeError } from "#store";
import type { Denial } from "./acl/denial.js";
import { usersPart } from "./acl/users.js";
import { BatchCaller } from "./batch.js";
import type { BlockRequest } from "./command.js";
import type { Command, CommandTable } from "./command-table.js";
import type { Caller, Context } from "./context.js";
import {
  CommandError,
  outOfMemoryError,
  UnknownLoggedCommandError,
  wrongTypeError,
} from "./errors.js";
import type { StatePart } from "./feature.js";
import type { EngineHost } from "./host.js";
import { type EventClass, publishEvent } from "./notifications.js";
import { Random } from "./random.js";
import type { Settings } from "./settings.js";

/** What an executor needs of its engine. */
export interface Surroundings {
  readonly keyspace: Keyspace;
  readonly commands: CommandTable;
  readonly host: EngineHost;
  readonly settings: Settings;
  /** Is shown every command before it runs, for `MONITOR` and client-side caching. */
  readonly observer: ((context: Context, command: Command) => void) | undefined;
  state<T>(part: StatePart<T>): T;
}

/**
 * Runs commands and turns what they throw into error replies. It is itself the context that
 * handlers get, so that running a command allocates nothing. An engine has two: one applies the
 * log, and one serves local reads, which may come between the commands of an entry.
 */
export class Executor implements Context {
  args: Args = [];
  reply = new ReplyWriter(0);
  db: Database;
  caller: Caller = new BatchCaller();
  nowMs = 0;
  originId = 0;
  outOfMemory = false;
  maxReplyBytes = Infinity;
  maxValueBytes = Infinity;
  readonly random = new Random();
  readonly keyspace: Keyspace;
  readonly commands: CommandTable;
  readonly host: EngineHost;

  private blockRequest: BlockRequest | undefined;
  private depth = 0;
  private replyStart = 0;
  private meter: ((steps: number) => void) | undefined;

  constructor(
    private readonly engine: Surroundings,
    readonly applying: boolean,
  ) {
    this.keyspace = engine.keyspace;
    this.commands = engine.commands;
    this.host = engine.host;
    this.db = this.keyspace.databases[0];
  }

  get nested(): boolean {
    return this.depth > 0;
  }

  get scripted(): boolean {
    return this.meter !== undefined;
  }

  /** Runs a client's command, and returns what it wants to wait for, if anything. */
  execute(
    command: Command,
    args: Args,
    caller: Caller,
    reply: ReplyWriter,
  ): BlockRequest | undefined {
    const { keyspace } = this;
    if (keyspace.applying) throw new Error("a command started in the middle of a logged one");
    keyspace.applying = this.applying;
    keyspace.nowMs = this.nowMs;
    this.caller = caller;
    this.db = this.keyspace.databases[caller.dbIndex];
    this.blockRequest = undefined;
    reply.protocol = caller.protocol;
    try {
      if (this.outOfMemory && command.needsMemory) reply.error(outOfMemoryError().message);
      else this.dispatch(command, args, reply);
    } finally {
      // Whoever looks at a key between commands must not delete it: that would be outside the log.
      keyspace.applying = false;
    }
    return this.blockRequest;
  }

  readonly call: Context["call"] = (command, args, reply, meter) => {
    const outer = { args: this.args, reply: this.reply, meter: this.meter };
    this.meter = meter ?? outer.meter;
    this.depth++;
    try {
      this.dispatch(command, args, reply);
    } finally {
      this.depth--;
      ({ args: this.args, reply: this.reply, meter: this.meter } = outer);
    }
  };

  readonly notify = (eventClass: EventClass, event: string, key: Slice, dbIndex?: number): void => {
    const letters = this.engine.settings.keyspaceEvents;
    if (letters === "") return;
    publishEvent(this.host, letters, { eventClass, event, key, dbIndex: dbIndex ?? this.db.index });
  };

  readonly block = (request: BlockRequest): void => {
    if (this.depth === 0) this.blockRequest = request;
  };

  readonly charge = (steps: number): void => this.meter?.(steps);

  readonly state = <T>(part: StatePart<T>): T => this.engine.state(part);

  readonly select = (dbIndex: number): void => {
    this.caller.dbIndex = dbIndex;
    this.db = this.keyspace.databases[dbIndex];
  };

  readonly denial = (command: Command, args: Args): Denial | undefined => {
    const user = this.state(usersPart).ofCaller(this.caller.userName);
    return user
      ? user.denial(command, args)
      : { reason: "command", object: command.name, position: 0 };
  };

  private dispatch(command: Command, args: Args, reply: ReplyWriter): void {
    const mark = reply.length;
    this.args = args;
    this.reply = reply;
    // A write's reply is bounded by the data that it removes, which an error here would lose.
    reply.limitLength(command.isWrite ? Infinity : this.lengthLimit(mark));
    try {
      this.engine.observer?.(this, command);
      if (this.engine.settings.keyspaceEvents !== "") this.notifyMisses(command);
      if (command.run === undefined) this.host.runServerCommand(this, command, args, reply);
      else command.run(this);
    } catch (error) {
      reply.rewind(mark);
      reply.limitLength(Infinity);
      reply.error(this.errorReply(command, error));
    }
    reply.limitLength(Infinity);
  }

  /** The commands of a transaction share one limit, counted from where its reply began. */
  private lengthLimit(mark: number): number {
    if (this.depth === 0) this.replyStart = mark;
    return (this.scripted ? mark : this.replyStart) + this.maxReplyBytes;
  }

  private notifyMisses(command: Command): void {
    if (!this.engine.settings.keyspaceEvents.includes("m") || !command.has("readonly")) return;
    const { args, db } = this;
    command.eachKey(args, (position) => {
      if (!db.has(args[position])) this.notify("keymiss", "keymiss", args[position]);
    });
  }

  private errorReply(command: Command, error: unknown): string {
    if (error instanceof CommandError) return error.message;
    if (error instanceof WrongTypeError) return wrongTypeError().message;
    if (error instanceof ReplyTooLargeError) {
      return `ERR the reply would be larger than ${this.maxReplyBytes} bytes (max-reply-size)`;
    }
    if (this.applying && strikesThisNodeAlone(error)) throw error;
    // A bug in a handler strikes every node alike, and again at each replay: it must not stop them.
    this.host.commandCrashed(command, error);
    return `ERR internal error in '${command.name}'; the node's log has the details`;
  }
}

/** The other nodes ran the command, so carrying on would leave this one with other data. */
function strikesThisNodeAlone(error: unknown): boolean {
  if (error instanceof UnknownLoggedCommandError) return true;
  return error instanceof RangeError && /allocat/i.test(error.message);
}
