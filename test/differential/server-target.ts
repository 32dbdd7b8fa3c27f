import type { Protocol, Reply } from "#resp";
import type { Client } from "../support/index.js";
import type { Command } from "./family.js";
import { itemsOf, wordOf } from "./replies.js";
import { EVENT_LETTERS, type Target } from "./target.js";

/** Published after a sequence: every event that the sequence caused arrives before it. */
const END_CHANNEL = "__keyevent@end";

/** A redis-server or one of our nodes, over its socket. */
export class ServerTarget implements Target {
  private constructor(
    private readonly client: Client,
    private readonly subscriber: Client,
  ) {}

  static async connect(server: { client(): Promise<Client> }): Promise<ServerTarget> {
    const [client, subscriber] = [await server.client(), await server.client()];
    await client.call("CONFIG", "SET", "notify-keyspace-events", EVENT_LETTERS);
    await subscriber.call("PSUBSCRIBE", "__keyevent@*");
    return new ServerTarget(client, subscriber);
  }

  async reset(protocol: Protocol): Promise<void> {
    await this.client.pipeline([["HELLO", protocol], ["SELECT", 0], ["FLUSHALL"]]);
  }

  send(commands: readonly Command[], blocks?: (command: Command) => boolean): Promise<Reply[]> {
    return Promise.all(
      commands.map((command) => {
        const words = command.map((word) => Buffer.from(word, "latin1"));
        return blocks?.(command) ? this.sendInTransaction(words) : this.client.request(words);
      }),
    );
  }

  async takeEvents(): Promise<string[]> {
    await this.client.call("PUBLISH", END_CHANNEL, "");
    const events: string[] = [];
    for (;;) {
      const [, , channel, key] = itemsOf(await this.subscriber.receive()).map(wordOf);
      if (channel === END_CHANNEL) return events;
      events.push(`${channel} ${key}`);
    }
  }

  private async sendInTransaction(words: Buffer[]): Promise<Reply> {
    const [, queued, executed] = await this.client.pipeline([["MULTI"], words, ["EXEC"]]);
    return queued.type === "error" ? queued : itemsOf(executed)[0];
  }
}
