import { tryGlob } from "#engine";
import { latin1Of, type Protocol, ReplyWriter, type Slice, sliceOf, sliceOfLatin1 } from "#resp";
import type { Connection } from "../connections/connection.js";
import type { Node } from "../node.js";

export type SubscriptionKind = "channel" | "pattern" | "shard";

/** What one connection subscribes to. Names hold one byte in each character. */
export type Subscribed = Readonly<Record<SubscriptionKind | "group", Set<string>>>;

interface Topic {
  readonly name: Slice;
  readonly subscribers: Set<Connection>;
}

const MESSAGE = sliceOf("message");
const PATTERN_MESSAGE = sliceOf("pmessage");
const SHARD_MESSAGE = sliceOf("smessage");

/** This node's subscribers. Every node applies every `PUBLISH`, and delivers it to its own. */
export class Subscriptions {
  readonly topics: Readonly<Record<SubscriptionKind, Map<string, Topic>>> = {
    channel: new Map(),
    pattern: new Map(),
    shard: new Map(),
  };
  private readonly writer = new ReplyWriter();

  constructor(private readonly node: Node) {}

  /** The connection's subscriptions, which puts it in subscriber mode until `settle` finds none. */
  of(connection: Connection): Subscribed {
    return (connection.subscribed ??= {
      channel: new Set(),
      pattern: new Set(),
      shard: new Set(),
      group: new Set(),
    });
  }

  settle(connection: Connection): void {
    const sets = Object.values(connection.subscribed ?? {});
    if (sets.every(({ size }) => size === 0)) connection.subscribed = undefined;
  }

  add(connection: Connection, kind: SubscriptionKind, name: string): void {
    const topics = this.topics[kind];
    const topic = topics.get(name) ?? { name: sliceOfLatin1(name), subscribers: new Set() };
    topics.set(name, topic);
    topic.subscribers.add(connection);
    this.of(connection)[kind].add(name);
  }

  remove(connection: Connection, kind: SubscriptionKind, name: string): void {
    const subscribers = this.topics[kind].get(name)?.subscribers;
    subscribers?.delete(connection);
    if (subscribers?.size === 0) this.topics[kind].delete(name);
    connection.subscribed?.[kind].delete(name);
    this.settle(connection);
  }

  drop(connection: Connection): void {
    this.node.groups.leaveAll(connection);
    for (const kind of ["channel", "pattern", "shard"] as const) {
      for (const name of connection.subscribed?.[kind] ?? []) this.remove(connection, kind, name);
    }
  }

  /** Returns the number of deliveries. */
  publish(channel: Slice, message: Slice, sharded: boolean): number {
    const { channel: plain, pattern, shard } = this.topics;
    const topics = sharded ? shard : plain;
    const subscribers = topics.size > 0 ? topics.get(latin1Of(channel))?.subscribers : undefined;
    let deliveries = 0;
    if (subscribers !== undefined) {
      deliveries += this.deliver(subscribers, [
        sharded ? SHARD_MESSAGE : MESSAGE,
        channel,
        message,
      ]);
    }
    if (sharded || pattern.size === 0) return deliveries;
    for (const topic of pattern.values()) {
      if (!tryGlob(topic.name, channel)) continue;
      deliveries += this.deliver(topic.subscribers, [
        PATTERN_MESSAGE,
        topic.name,
        channel,
        message,
      ]);
    }
    return deliveries;
  }

  /** Sends a plain message to one connection, whatever it subscribes to. */
  send(connection: Connection, channel: Slice, message: Slice): void {
    this.deliver([connection], [MESSAGE, channel, message]);
  }

  /** The node has skipped entries, and a subscriber can only be told of a gap by losing its link. */
  disconnectAll(): void {
    const { clients } = this.node;
    for (const connection of clients.all()) if (connection.subscribed) clients.close(connection);
  }

  private deliver(subscribers: Iterable<Connection>, parts: readonly Slice[]): number {
    const encoded: Partial<Record<Protocol, Buffer>> = {};
    let deliveries = 0;
    for (const connection of subscribers) {
      const { protocol } = connection;
      this.node.outbox.push(connection, (encoded[protocol] ??= this.encode(parts, protocol)));
      deliveries++;
    }
    return deliveries;
  }

  private encode(parts: readonly Slice[], protocol: Protocol): Buffer {
    const { writer } = this;
    writer.protocol = protocol;
    writer.push(parts.length);
    for (const part of parts) writer.bulk(part);
    return writer.take();
  }
}
