import type { Node } from "../node.js";
import { Connection } from "./connection.js";
import type { Link } from "./link.js";

/** The node's open connections. */
export class Clients {
  private readonly byId = new Map<number, Connection>();
  private nextId = 1;

  constructor(private readonly node: Node) {}

  get size(): number {
    return this.byId.size;
  }

  get(id: number): Connection | undefined {
    return this.byId.get(id);
  }

  all(): Connection[] {
    return [...this.byId.values()];
  }

  /** Refuses the client, and gives `undefined`, if there are too many. */
  accept(link: Link, readOnly: boolean): Connection | undefined {
    const { config, stats } = this.node;
    if (this.size < config.maxClients) return this.add(link, readOnly);
    stats.connectionsRejected++;
    link.write([Buffer.from("-ERR max number of clients reached\r\n")]);
    link.end();
    return undefined;
  }

  add(link: Link, readOnly: boolean): Connection {
    const { authenticator, config, stats } = this.node;
    const connection = new Connection(this.nextId++, link, readOnly, config.reads);
    this.byId.set(connection.connectionId, connection);
    stats.connectionsReceived++;
    authenticator.logOut(connection);
    return connection;
  }

  /** Returns a connection to the state of a new one, but for its login. */
  reset(connection: Connection): void {
    const { config, monitors, subscriptions, tracking, transactions } = this.node;
    transactions.discard(connection);
    subscriptions.drop(connection);
    tracking.stop(connection);
    monitors.remove(connection);
    connection.protocol = 2;
    connection.dbIndex = 0;
    connection.replyMode = "on";
    connection.name = "";
    connection.noEvict = connection.readsFromReplica = false;
    connection.readMode = config.reads;
  }

  /** Closes a connection once the commands that it has under way in the log are answered. */
  closeGently(connection: Connection): void {
    connection.closing = true;
    this.node.scheduler.wake(connection);
  }

  /** Disconnects a client that has let its output pile up. */
  evict(connection: Connection, limit: string): void {
    if (connection.closed) return;
    const client = connection.link.remoteAddress;
    this.node.logger.warn({ client }, `closing a client whose unread output is over ${limit}`);
    this.node.stats.evictedClients++;
    this.close(connection);
  }

  close(connection: Connection): void {
    connection.link.destroy();
    this.forget(connection);
  }

  /** Drops all trace of a connection whose link has closed or is closing. */
  forget(connection: Connection): void {
    if (connection.closed) return;
    connection.closed = connection.closing = true;
    this.byId.delete(connection.connectionId);
    this.node.blocking.drop(connection);
    connection.interrupt?.();
    connection.backup?.return?.().catch(() => {});
    this.reset(connection);
  }

  closeIdle(): void {
    const { timeout } = this.node.config;
    if (timeout === 0) return;
    const oldestMs = performance.now() - timeout;
    for (const connection of this.byId.values()) {
      const listens = connection.subscribed || connection.monitoring || connection.trusted;
      if (connection.isIdle && !listens && connection.lastActiveMs < oldestMs) {
        this.close(connection);
      }
    }
  }
}
