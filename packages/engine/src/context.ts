import type { Args, Protocol, ReplyWriter, Slice } from "#resp";
import type { Database, Keyspace } from "#store";
import type { Denial } from "./acl/denial.js";
import type { BaseContext, BlockRequest, CommandDefinition } from "./command.js";
import type { Command, CommandTable } from "./command-table.js";
import type { StatePart } from "./feature.js";
import type { EngineHost } from "./host.js";
import type { EventClass } from "./notifications.js";
import type { Random } from "./random.js";

/** Who sent a command. It travels in the log, so every node sees the same. */
export interface Caller {
  /** Unique within the origin; 0 for the node's own commands. */
  readonly connectionId: number;
  readonly userName: string;
  readonly protocol: Protocol;
  dbIndex: number;
}

/** What a handler works with. Its functions are bound, so they can be destructured. */
export interface Context extends BaseContext {
  /** The caller's selected database. */
  readonly db: Database;
  readonly keyspace: Keyspace;
  /** The entry's time while applying; the node's estimate of the cluster's time in a read. */
  readonly nowMs: number;
  /** Seeded from the entry while applying. */
  readonly random: Random;
  readonly caller: Caller;
  /** The node that proposed the entry; 0 in a local read. */
  readonly originId: number;
  /** True in a log entry, where every node runs the command. A local read changes nothing. */
  readonly applying: boolean;
  /** The origin's verdict on `maxmemory`. The dispatcher refuses `denyoom` commands by itself. */
  readonly outOfMemory: boolean;
  /** Whether the command runs inside a transaction or a script. */
  readonly nested: boolean;
  /** The longest string that a command may build: the origin's `max-value-size`. */
  readonly maxValueBytes: number;
  /** Whether the command was called by a script. */
  readonly scripted: boolean;
  readonly commands: CommandTable;
  readonly host: EngineHost;

  /** Publishes a keyspace notification for a key of the selected database, or of `dbIndex`. */
  readonly notify: (eventClass: EventClass, event: string, key: Slice, dbIndex?: number) => void;

  /**
   * Makes the client wait. The handler still writes the reply for "nothing there": it is what a
   * transaction or a script gets at once. A client that waits gets a nil array at its timeout.
   */
  readonly block: (request: BlockRequest) => void;

  /**
   * Counts work that grows with the data against the running script's budget, and throws once that
   * is spent; so call it before changing anything. One step is one element, or 64 bytes.
   */
  readonly charge: (steps: number) => void;

  readonly state: <T>(part: StatePart<T>) => T;

  /** Changes the caller's database. A script restores it when it ends. */
  readonly select: (dbIndex: number) => void;

  /** Why the caller's user may not run this command, if it may not. */
  readonly denial: (command: Command, args: Args) => Denial | undefined;

  /**
   * Runs a command inside this one and writes its reply, or its error, to `reply`. It never blocks
   * and checks nothing: arity, ACL and flags are the caller's to check. With a `meter`, the command
   * counts as scripted and its `charge` goes there.
   */
  readonly call: (
    command: Command,
    args: Args,
    reply: ReplyWriter,
    meter?: (steps: number) => void,
  ) => void;
}

/** Declares a command. Dispatch, ACL, `COMMAND`, routing and the reference all derive from it. */
export function command(definition: CommandDefinition<Context>): CommandDefinition<Context> {
  return definition;
}
