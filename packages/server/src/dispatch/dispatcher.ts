import { type Command, CommandError } from "#engine";
import { type Args, latin1Of, ReplyWriter } from "#resp";
import { writePlain } from "../commands/plain-reply.js";
import type { Connection } from "../connections/connection.js";
import type { Node } from "../node.js";
import { admit } from "./admission.js";
import type { Route } from "./routes.js";

/**
 * Sends each command on its way: into the log, into a transaction, or to run here and now.
 *
 * Replies leave in the order of the requests. While a connection has commands in the log, its
 * reads and ready-made replies are queued behind them, and anything else waits until they are done.
 */
export class Dispatcher {
  /** The client whose command is running, if it is one of this node's. */
  current: Connection | undefined;
  private readonly queued = new ReplyWriter(4096);

  constructor(private readonly node: Node) {}

  /** Returns false if the command has to wait. It is offered again when the connection wakes. */
  dispatch(connection: Connection, args: Args): boolean {
    const { engine, routes } = this.node;
    let route: Route | undefined;
    try {
      route = routes.of(engine.commands.resolve(args));
      connection.lastCommand = route.command;
      admit(this.node, connection, route, args);
      return this.route(connection, route, args);
    } catch (error) {
      if (!(error instanceof CommandError)) throw error;
      this.reject(connection, route?.command ?? engine.commands.find(args), error.message);
      return true;
    }
  }

  /** Answers with an error, after the replies that are still due. */
  refuse(connection: Connection, message: string): void {
    this.node.stats.countError(message);
    this.answer(connection, (reply) => reply.error(message));
  }

  /** Writes a reply that is known now, after the replies that are still due. */
  answer(connection: Connection, write: (reply: ReplyWriter) => void): void {
    if (connection.pendingCommands === 0) {
      write(this.node.outbox.writerFor(connection));
      if (connection.isIdle) connection.advanceReplyMode();
      return;
    }
    this.queued.protocol = connection.protocol;
    write(this.queued);
    if (this.queued.length > 0) this.node.writes.enqueueReply(connection, this.queued.take());
  }

  /** Runs a command on this node alone. */
  runHere(connection: Connection, route: Route, args: Args, reply: ReplyWriter): void {
    const mark = reply.length;
    this.current = connection;
    const request = this.node.engine.read(route.command, args, connection, reply);
    this.current = undefined;
    this.record(connection, route, args, reply, mark);
    if (request !== undefined)
      this.node.blocking.suspend(connection, route, args, request, reply, mark);
  }

  /** Accounts for a command that has just run and written its reply from `mark` on. */
  record(connection: Connection, route: Route, args: Args, reply: ReplyWriter, mark: number): void {
    const { slowlog, stats } = this.node;
    const micros = stats.lap();
    route.stats.count(micros);
    stats.commandsProcessed++;
    if (micros >= slowlog.noticeMicros) slowlog.notice(connection, route.command, args, micros);
    if (!reply.isErrorAt(mark)) return;
    route.stats.failedCalls++;
    stats.countError(reply.since(mark + 1).toString("latin1", 0, 64));
  }

  private route(connection: Connection, route: Route, args: Args): boolean {
    const { node } = this;
    const { command } = route;
    if (connection.transaction !== undefined && !route.immediate) {
      node.transactions.queue(connection, connection.transaction, route, args);
      return true;
    }
    if (connection.subscribed && connection.protocol === 2 && command.name === "ping") {
      this.answer(connection, (reply) =>
        writePlain(reply, ["pong", args[1] ? latin1Of(args[1]) : ""]),
      );
      return true;
    }
    const logged = command.isLogged && !connection.readOnly;
    // A wait may end by its timer, outside the order of the log.
    if (route.blocks && connection.pendingCommands > 0) return false;
    if (!logged) node.prepareReads(node.stats.lapStartMs);
    if (!node.gate.admits(connection, route, args, logged)) return false;

    if (logged) {
      if (route.blocks) node.blocking.start(connection, route, args);
      else node.writes.submit(connection, route, args);
    } else if (connection.pendingCommands === 0) {
      this.runHere(connection, route, args, node.outbox.writerFor(connection));
      if (connection.isIdle) connection.advanceReplyMode();
    } else if (route.immediate) {
      this.runAhead(connection, route, args);
    } else if (route.sequential) {
      return false;
    } else {
      node.writes.enqueueRead(connection, route);
    }
    return true;
  }

  private runAhead(connection: Connection, route: Route, args: Args): void {
    this.answer(connection, (reply) => this.runHere(connection, route, args, reply));
  }

  private reject(connection: Connection, command: Command | undefined, message: string): void {
    if (command !== undefined) this.node.routes.of(command).stats.rejectedCalls++;
    if (connection.transaction !== undefined) connection.transaction.doomed = true;
    if (command?.name !== "exec") return this.refuse(connection, message);
    this.node.transactions.discard(connection);
    const cause = message.replace(/^ERR /, "");
    this.refuse(connection, `EXECABORT Transaction discarded because of: ${cause}`);
  }
}
