import type { Args, ReplyWriter, Slice } from "#resp";
import type { Denial } from "./acl/denial.js";
import type { Command } from "./command-table.js";
import type { Context } from "./context.js";

/** What the engine tells the node around it. Nothing that a host does may change the state. */
export interface EngineHost {
  /** Delivers a message to this node's subscribers, and counts them. */
  publish(channel: Slice, message: Slice, sharded: boolean): number;
  /** Delivers a consumer group's message to the chosen member, if it is a client of this node. */
  deliver(originId: number, connectionId: number, channel: Slice, message: Slice): void;
  /** A key was written or deleted. */
  keyChanged(dbIndex: number, key: Slice): void;
  /** A database was flushed, swapped or restored. */
  databaseChanged(dbIndex: number): void;
  /** Users or settings have changed. */
  configurationChanged(): void;
  /** A transaction or a script was refused a command. */
  denied(context: Context, denial: Denial, within: "multi" | "lua"): void;
  /** A transaction holds a command that the server implements. Only its origin need answer. */
  runServerCommand(context: Context, command: Command, args: Args, reply: ReplyWriter): void;
  /** A script called `redis.log`. */
  log(level: "debug" | "info" | "warn", message: string): void;
  /** A handler threw something that is not an error reply: a bug. The client is told so. */
  commandCrashed(command: Command, error: unknown): void;
}

/** The host of an engine that has no clients: a compaction, an export, a test. */
export const detachedHost: EngineHost = {
  publish: () => 0,
  deliver() {},
  keyChanged() {},
  databaseChanged() {},
  configurationChanged() {},
  denied() {},
  runServerCommand: (_context, _command, _args, reply) => reply.null(),
  log() {},
  commandCrashed() {},
};
