import type { Command, Context } from "#engine";
import { latin1Of, ReplyWriter, type Slice } from "#resp";
import type { Connection } from "../connections/connection.js";
import type { Node } from "../node.js";

export interface TrackingMode {
  /** The connection that gets the invalidations; 0 for this one. */
  readonly redirectId: number;
  readonly broadcast: boolean;
  readonly prefixes: readonly string[];
  readonly optIn: boolean;
  readonly optOut: boolean;
  readonly noLoop: boolean;
  /** Which command `CLIENT CACHING` has reversed the default for, if any. */
  caching: "next" | "now" | undefined;
}

/** With more, the oldest key is invalidated to make room, which is always safe. */
const MOST_TRACKED_KEYS = 1_000_000;
const CHANNEL = "__redis__:invalidate";

/** Client-side caching: remembers who read which key here, and tells them when any node writes it. */
export class Tracking {
  /** Connection ids by key. As in Redis, the databases share one table. */
  readonly readers = new Map<string, Set<number>>();
  private readonly connections = new Set<Connection>();
  private readonly broadcasts = new Set<Connection>();
  private readonly writer = new ReplyWriter(4096);

  constructor(private readonly node: Node) {}

  get size(): number {
    return this.connections.size;
  }

  start(connection: Connection, mode: TrackingMode): void {
    connection.tracking = mode;
    this.connections.add(connection);
    if (mode.broadcast) this.broadcasts.add(connection);
    this.node.observersChanged();
  }

  stop(connection: Connection): void {
    connection.tracking = undefined;
    this.broadcasts.delete(connection);
    if (!this.connections.delete(connection)) return;
    if (this.size === 0) this.readers.clear();
    this.node.observersChanged();
  }

  /** Is shown each command before it runs. */
  observe({ args, nested }: Context, command: Command): void {
    const connection = this.node.dispatcher.current;
    const mode = connection?.tracking;
    if (connection === undefined || mode === undefined || mode.broadcast) return;
    // The choice holds for one command, or for a whole transaction or script.
    if (!nested && !this.node.routes.of(command).immediate) {
      mode.caching = mode.caching === "next" ? "now" : undefined;
    }
    const wanted = (mode.caching !== undefined) === mode.optIn;
    if (wanted && command.has("readonly")) {
      command.eachKey(args, (position) => this.remember(latin1Of(args[position]), connection));
    }
  }

  keyChanged(key: Slice): void {
    if (this.size === 0) return;
    const name = latin1Of(key);
    this.forget(name);
    for (const connection of this.broadcasts) {
      const prefixes = connection.tracking?.prefixes ?? [];
      if (prefixes.some((prefix) => name.startsWith(prefix))) this.invalidate(connection, name);
    }
  }

  databaseChanged(): void {
    this.readers.clear();
    for (const connection of this.connections) this.invalidate(connection, undefined);
  }

  private remember(name: string, { connectionId }: Connection): void {
    this.readers.set(name, (this.readers.get(name) ?? new Set<number>()).add(connectionId));
    if (this.readers.size <= MOST_TRACKED_KEYS) return;
    const [oldest] = this.readers.keys();
    this.forget(oldest);
  }

  private forget(name: string): void {
    const ids = this.readers.get(name) ?? [];
    this.readers.delete(name);
    for (const id of ids) {
      const connection = this.node.clients.get(id);
      if (connection?.tracking?.broadcast === false) this.invalidate(connection, name);
    }
  }

  /** With no key, all of the client's cache is invalid. */
  private invalidate(connection: Connection, name: string | undefined): void {
    const { clients, dispatcher, outbox } = this.node;
    const { writer } = this;
    const { noLoop = false, redirectId = 0 } = connection.tracking ?? {};
    if (noLoop && name !== undefined && connection === dispatcher.current) return;
    const target = redirectId === 0 ? connection : clients.get(redirectId);
    if (target === undefined) return this.reportBrokenRedirect(connection, redirectId);
    if (target.protocol === 2 && (redirectId === 0 || target.subscribed === undefined)) return;
    const heading = target.protocol === 3 ? ["invalidate"] : ["message", CHANNEL];
    writer.protocol = target.protocol;
    writer.push(heading.length + 1);
    for (const word of heading) writer.latin1(word);
    if (name === undefined) writer.null();
    else {
      writer.array(1);
      writer.latin1(name);
    }
    outbox.push(target, writer.take());
  }

  private reportBrokenRedirect(connection: Connection, redirectId: number): void {
    if (connection.protocol === 2) return;
    const { writer } = this;
    writer.protocol = 3;
    writer.push(2);
    writer.latin1("tracking-redir-broken");
    writer.integer(redirectId);
    this.node.outbox.push(connection, writer.take());
  }
}
