import {
  type BaseContext,
  type CommandDefinition,
  CommandError,
  type CommandFlag,
  type CommandTable,
} from "#engine";
import type { Args, ReplyWriter } from "#resp";
import type { Connection } from "../connections/connection.js";
import type { Node } from "../node.js";

/** A command that concerns a connection or this node, and so is not the engine's. */
export interface ServerCommand extends CommandDefinition<CommandContext> {
  /** Runs at once, even inside `MULTI` or behind writes that are still in the log. */
  readonly immediate?: true;
}

export function serverCommand(definition: ServerCommand): ServerCommand {
  return definition;
}

/** The flags of a command that any client may send at any time, but no script. */
export const ANY_TIME: readonly CommandFlag[] = ["noscript", "loading", "stale"];
export const ADMIN: readonly CommandFlag[] = ["admin", ...ANY_TIME];

type Answer = (reply: ReplyWriter) => void;

export class CommandContext implements BaseContext {
  constructor(
    readonly node: Node,
    readonly connection: Connection,
    readonly args: Args,
    readonly reply: ReplyWriter,
    readonly inTransaction: boolean,
  ) {}

  get commands(): CommandTable {
    return this.node.engine.commands;
  }

  /**
   * Answers later, and holds back the client's next command until then. `work` must copy what it
   * needs of `args` before it first waits. It resolves to what writes the reply; `OK` if nothing.
   */
  readonly later = (work: (signal: AbortSignal) => Promise<Answer | void>): void => {
    const { connection, node } = this;
    if (this.inTransaction) throw new CommandError("ERR Command not allowed inside a transaction");
    const abort = new AbortController();
    connection.suspended = true;
    connection.interrupt = () => abort.abort();
    const finish = (answer: Answer | void): void => {
      connection.suspended = false;
      connection.interrupt = undefined;
      if (connection.closed) return;
      const reply = node.outbox.writerFor(connection);
      if (answer) answer(reply);
      else reply.ok();
      connection.advanceReplyMode();
      node.scheduler.wake(connection);
    };
    work(abort.signal).then(finish, (error: Error) => {
      const message = error instanceof CommandError ? error.message : `ERR ${error.message}`;
      node.stats.countError(message);
      finish((reply) => reply.error(message));
    });
  };
}
