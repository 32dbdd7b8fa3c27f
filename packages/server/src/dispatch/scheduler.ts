import { type Args, ProtocolError } from "#resp";
import type { Connection } from "../connections/connection.js";
import type { Node } from "../node.js";

/** How long one client's pipeline may run before the others get their turn. */
const TURN_MS = 5;
/** Input that a waiting client may send before its socket is left unread. */
const READ_AHEAD_BYTES = 256 * 1024;
/** Asking a socket how much it has left to send costs too much to do for every command. */
const BACKLOG_CHECK_BYTES = 16 * 1024;

/**
 * Decides which connection runs when.
 *
 * A connection runs when bytes arrive, until its input is used up or it has to wait: for its own
 * writes, for its output to drain, or for its next turn. Whatever it waits for then wakes it. A
 * connection that waits is soon left unread, so TCP slows the client and the node does not grow.
 */
export class Scheduler {
  private readonly woken = new Set<Connection>();
  /** Connections that wait for something that concerns the whole node: room in the log, a pause. */
  private readonly parked = new Set<Connection>();
  private turn: NodeJS.Immediate | undefined;

  constructor(private readonly node: Node) {}

  receive(connection: Connection, chunk: Buffer): void {
    if (connection.closing) return;
    this.node.stats.inputBytes += chunk.length;
    connection.receivedBytes += chunk.length;
    connection.parser.feed(chunk);
    if (this.woken.size === 0 || !this.woken.has(connection)) this.run(connection);
    else this.regulateInput(connection, true);
    this.node.outbox.flush();
  }

  /** Gives a connection a turn soon. */
  wake(connection: Connection): void {
    this.woken.add(connection);
    this.requestTurn();
  }

  /** Wakes a connection that has finished a command, if that leaves it anything to do. */
  commandFinished(connection: Connection): void {
    if (connection.parser.unreadBytes > 0 || connection.closing || connection.inputEnded) {
      this.wake(connection);
    }
  }

  park(connection: Connection): void {
    this.parked.add(connection);
  }

  wakeParked(): void {
    if (this.parked.size === 0) return;
    for (const connection of this.parked) this.wake(connection);
    this.parked.clear();
  }

  /** Makes sure that output written outside any turn is sent. */
  requestTurn(): void {
    this.turn ??= setImmediate(this.takeTurn);
  }

  close(): void {
    clearImmediate(this.turn);
  }

  private readonly takeTurn = (): void => {
    this.turn = undefined;
    const connections = [...this.woken];
    this.woken.clear();
    this.node.blocking.serve();
    for (const connection of connections) this.run(connection);
    this.node.outbox.flush();
  };

  private run(connection: Connection): void {
    if (connection.closed) return;
    const waits = !connection.closing && this.runCommands(connection);
    // A client that has hung up must not take an element that it will never see.
    const abandoned = connection.inputEnded && (connection.waiter !== undefined || !waits);
    if (connection.closing || abandoned) this.closeIfAnswered(connection);
    else this.regulateInput(connection, waits);
  }

  /** Returns whether the connection stopped in order to wait. */
  private runCommands(connection: Connection): boolean {
    const { config, dispatcher, outbox, stats } = this.node;
    const turnEndMs = stats.startLap() + TURN_MS;
    connection.lastActiveMs = stats.lapStartMs;
    let roomBytes = 0;
    while (!connection.suspended && !connection.closing) {
      if (outbox.unreleasedBytes >= roomBytes) {
        if (outbox.backlogOf(connection) > config.maxOutputBuffer)
          return this.awaitDrain(connection);
        roomBytes = outbox.unreleasedBytes + BACKLOG_CHECK_BYTES;
      }
      const args = this.nextRequest(connection);
      if (args === undefined) return false;
      if (!dispatcher.dispatch(connection, args)) {
        connection.parser.putBack();
        return true;
      }
      if (stats.lapStartMs > turnEndMs && connection.parser.unreadBytes > 0) {
        this.wake(connection);
        return true;
      }
    }
    return true;
  }

  /** A socket reports "drain" only if it could not send everything at once. */
  private awaitDrain(connection: Connection): true {
    this.node.outbox.flush();
    if (connection.link.unsentBytes <= this.node.config.maxOutputBuffer) this.wake(connection);
    else this.park(connection);
    return true;
  }

  private nextRequest(connection: Connection): Args | undefined {
    try {
      return connection.parser.next();
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      this.node.dispatcher.refuse(connection, `ERR ${error.message}`);
      connection.closing = true;
      return undefined;
    }
  }

  /**
   * Many clients write a whole pipeline before they read any reply, and would deadlock if we
   * stopped reading as soon as their replies backed up. So those may send much more.
   */
  private regulateInput(connection: Connection, waits: boolean): void {
    const { maxOutputBuffer } = this.node.config;
    const patient = waits && (connection.waiter !== undefined || connection.unsentBytes > 0);
    const limitBytes = patient ? maxOutputBuffer : READ_AHEAD_BYTES;
    const reading = !waits || connection.parser.unreadBytes < limitBytes;
    if (reading !== connection.reading) connection.link.setReading((connection.reading = reading));
  }

  private closeIfAnswered(connection: Connection): void {
    connection.closing = true;
    if (connection.pendingCommands > 0) return;
    this.node.outbox.flush();
    connection.link.end();
    this.node.clients.forget(connection);
  }
}
