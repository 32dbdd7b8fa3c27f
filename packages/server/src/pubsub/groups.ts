import { argsOf, sliceOfLatin1 } from "#resp";
import type { Connection } from "../connections/connection.js";
import type { Node } from "../node.js";

/** How a connection's `subscribed.group` spells one membership. */
function membershipOf(group: string, channel: string): string {
  return JSON.stringify([group, channel]);
}

export function membershipsOf(connection: Connection): [group: string, channel: string][] {
  return [...(connection.subscribed?.group ?? [])].map(
    (text) => JSON.parse(text) as [string, string],
  );
}

/** Tells the log which of this node's clients are in which consumer groups. */
export class Groups {
  constructor(private readonly node: Node) {}

  /** Resolves once the log has the connection as a member. */
  async join(connection: Connection, group: string, channels: readonly string[]): Promise<void> {
    const { subscriptions } = this.node;
    const fresh = channels.filter((channel) => !this.has(connection, group, channel));
    for (const channel of fresh)
      subscriptions.of(connection).group.add(membershipOf(group, channel));
    try {
      await this.propose("_group-join", connection, group, channels);
    } catch (error) {
      void this.leave(connection, group, fresh);
      throw error;
    }
  }

  /** Until this resolves, the connection is still given its share of the messages. */
  async leave(connection: Connection, group: string, channels: readonly string[]): Promise<void> {
    const { subscriptions } = this.node;
    // A member that the log does not drop would swallow its share of the messages for ever.
    while (!this.node.closed) {
      const left = this.propose("_group-leave", connection, group, channels);
      if (await left.then(Boolean, () => false)) break;
    }
    for (const channel of channels)
      connection.subscribed?.group.delete(membershipOf(group, channel));
    subscriptions.settle(connection);
  }

  leaveAll(connection: Connection): void {
    const memberships = membershipsOf(connection);
    connection.subscribed?.group.clear();
    this.node.subscriptions.settle(connection);
    for (const [group, channel] of memberships) void this.leave(connection, group, [channel]);
  }

  has(connection: Connection, group: string, channel: string): boolean {
    return connection.subscribed?.group.has(membershipOf(group, channel)) === true;
  }

  /** The log dropped this node's members along with its old registration. */
  rejoinAll(): void {
    const { clients } = this.node;
    for (const connection of clients.all()) {
      for (const [group, channel] of membershipsOf(connection)) {
        this.join(connection, group, [channel]).catch(() => clients.close(connection));
      }
    }
  }

  private propose(
    command: string,
    connection: Connection,
    group: string,
    channels: readonly string[],
  ): Promise<unknown> {
    const args = [...argsOf(command), ...[group, ...channels].map(sliceOfLatin1)];
    return this.node.writes.submitOwn(args, connection);
  }
}
