import { type Reply, ReplyWriter } from "#resp";
import type { Node } from "../node.js";
import { Channel, type PushListener } from "./channel.js";
import { errorOfReply, QuorateError } from "./errors.js";
import { type Argument, type Decoder, writeCommand } from "./values.js";

export interface Message<Text = string> {
  readonly channel: string;
  readonly message: Text;
  /** The pattern that matched, if one did. */
  readonly pattern?: string;
}

/** What a message costs to keep, beyond its bytes. */
const MESSAGE_OVERHEAD_BYTES = 200;

/**
 * Messages in the order of the log. Leaving a `for await` loop closes it. The loop ends when the
 * node closes, and throws `CLOSED` if messages were lost: the node skipped entries, or the program
 * fell more than `maxOutputBuffer` behind.
 */
export interface Subscription<Text = string> extends AsyncIterable<Message<Text>>, AsyncDisposable {
  close(): void;
}

export class Subscriber<Text> implements Subscription<Text>, PushListener {
  backlogBytes = 0;
  private readonly channel: Channel;
  private backlog: Buffer[][] = [];
  private state: "open" | "closed" | "broken" = "open";
  private wake: (() => void) | undefined;
  private confirmed: (() => void) | undefined;

  constructor(
    private readonly node: Node,
    private readonly decode: Decoder<Text>,
  ) {
    this.channel = new Channel(node, 0, this);
  }

  /** Resolves once the subscription is in place. */
  start(name: string, args: readonly Argument[]): Promise<this> {
    return new Promise((resolve, reject) => {
      const failed = (error: QuorateError): void => {
        this.close();
        reject(error);
      };
      const writer = new ReplyWriter(256);
      writeCommand(writer, name, args);
      this.confirmed = () => resolve(this);
      this.channel.send(writer.take(), {
        received: (reply) => reply.type === "error" && failed(errorOfReply(reply.text)),
        failed: reject,
      });
    });
  }

  pushed(items: readonly Reply[]): void {
    const [kind, ...parts] = items.flatMap((item) => (item.type === "bulk" ? [item.bytes] : []));
    if (!kind.toString().endsWith("message")) return this.confirmed?.();
    this.backlog.push(parts);
    this.backlogBytes += weightOf(parts);
    this.wake?.();
  }

  closed(): void {
    if (this.state === "open") this.state = this.node.closed ? "closed" : "broken";
    this.wake?.();
  }

  close(): void {
    this.state = "closed";
    this.channel.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return Promise.resolve(this.close());
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Message<Text>> {
    try {
      while (this.state === "open" || this.backlog.length > 0) {
        if (this.backlog.length === 0) await new Promise<void>((resolve) => (this.wake = resolve));
        for (const parts of this.backlog.splice(0)) yield this.messageOf(parts);
      }
      if (this.state === "broken")
        throw new QuorateError("CLOSED", "the subscription lost messages");
    } finally {
      this.close();
    }
  }

  private messageOf(parts: Buffer[]): Message<Text> {
    this.backlogBytes -= weightOf(parts);
    const [channel, message] = parts.slice(-2);
    const plain = { channel: channel.toString(), message: this.decode(message) };
    return parts.length === 3 ? { ...plain, pattern: parts[0].toString() } : plain;
  }
}

function weightOf(parts: readonly Buffer[]): number {
  return parts.reduce((sum, { length }) => sum + length, MESSAGE_OVERHEAD_BYTES);
}
