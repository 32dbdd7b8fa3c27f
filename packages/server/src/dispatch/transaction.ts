import { CommandError } from "#engine";
import { type Args, argsOf, copyOf, ReplyWriter, type Slice } from "#resp";
import type { Connection } from "../connections/connection.js";
import type { Node } from "../node.js";
import type { Route } from "./routes.js";

/** The commands that a client has queued since `MULTI`. */
export class Transaction {
  readonly commands = new ReplyWriter(1024);
  count = 0;
  /** A command could not be queued, so `EXEC` aborts. */
  doomed = false;
  writes = false;
  /** Holds a command that may change the connection's own state. */
  sequential = false;
  /** The keys that it names, kept only for a connection whose reads are linearizable. */
  readonly keys: Slice[] = [];
}

/**
 * The server's half of transactions. One that writes or follows a `WATCH` goes through the log as
 * a single command; one that only reads runs here. A connection that may not write keeps its
 * watches on this node.
 */
export class Transactions {
  constructor(private readonly node: Node) {}

  queue(connection: Connection, transaction: Transaction, route: Route, args: Args): void {
    const { command } = route;
    const { maxTransactionSize } = this.node.config;
    if (!transaction.doomed) transaction.commands.command(command.spec.prepare?.(args) ?? args);
    if (transaction.commands.length > maxTransactionSize) {
      transaction.commands.rewind(0);
      throw new CommandError(
        `ERR the transaction is larger than ${maxTransactionSize} bytes (max-transaction-size)`,
      );
    }
    transaction.count++;
    transaction.writes ||= command.isLogged && !connection.readOnly;
    transaction.sequential ||= route.sequential;
    if (connection.readMode === "linearizable") {
      command.eachKey(args, (position) => transaction.keys.push(copyOf(args[position])));
    }
    this.node.dispatcher.answer(connection, writeQueued);
  }

  watch(connection: Connection, keys: Args, reply: ReplyWriter): void {
    connection.watchCommands++;
    const args = [...argsOf("_watch", String(connection.watchRound)), ...keys];
    if (connection.readOnly) this.runHere(connection, args, reply);
    else this.node.writes.submitArgs(connection, undefined, args);
  }

  unwatch(connection: Connection): void {
    if (connection.watchCommands === 0) return;
    connection.watchCommands = 0;
    connection.watchRound++;
    const { engine, writes } = this.node;
    const { localWatches } = engine;
    if (connection.readOnly) localWatches.remove(localWatches.get(0, connection.connectionId));
    // If this fails, the watch goes with the connection's next one, or with this node's origin.
    else writes.submitOwn(argsOf("_unwatch"), connection).catch(() => {});
  }

  discard(connection: Connection): void {
    connection.transaction = undefined;
    this.unwatch(connection);
  }

  exec(connection: Connection, transaction: Transaction, reply: ReplyWriter): void {
    if (transaction.doomed) {
      this.discard(connection);
      throw new CommandError("EXECABORT Transaction discarded because of previous errors.");
    }
    const { watchCommands } = connection;
    const args = argsOf(
      "_exec",
      `${connection.watchRound++}`,
      `${watchCommands}`,
      transaction.commands.take(),
    );
    connection.transaction = undefined;
    connection.watchCommands = 0;
    const needsLog = transaction.writes || watchCommands > 0 || connection.pendingCommands > 0;
    if (connection.readOnly || !needsLog) this.runHere(connection, args, reply);
    else if (transaction.sequential) this.submitAlone(connection, args);
    else this.node.writes.submitArgs(connection, undefined, args);
  }

  /** The commands after a transaction with a `SELECT` in it must be logged with the new database. */
  private submitAlone(connection: Connection, args: Args): void {
    connection.suspended = true;
    this.node.writes.submitArgs(connection, undefined, args, ({ failure }) => {
      if (failure === undefined) connection.dbIndex = this.node.engine.appliedDbIndex;
      connection.suspended = false;
    });
  }

  private runHere(connection: Connection, args: Args, reply: ReplyWriter): void {
    const { engine } = this.node;
    engine.read(engine.commands.resolveLogged(args), args, connection, reply);
  }
}

function writeQueued(reply: ReplyWriter): void {
  reply.simple("QUEUED");
}
