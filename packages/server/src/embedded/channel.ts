import { type Reply, ReplyParser } from "#resp";
import type { Connection } from "../connections/connection.js";
import type { Link } from "../connections/link.js";
import type { Node } from "../node.js";
import { DirectReader } from "./direct-reader.js";
import { QuorateError } from "./errors.js";

/** What awaits one reply. */
export interface Expectation {
  received(reply: Reply): void;
  failed(error: QuorateError): void;
}

/** Hears what a channel gets that it did not ask for. */
export interface PushListener {
  /** The messages that the program has not taken yet. */
  readonly backlogBytes: number;
  pushed(items: readonly Reply[]): void;
  closed(): void;
}

/** A connection from the program that embeds the node. Its bytes never leave the process. */
export class Channel implements Link {
  readonly remoteAddress = "embedded:0";
  readonly localAddress = "embedded:0";
  readonly connection: Connection;
  private reader: DirectReader | undefined;
  private readonly parser = new ReplyParser();
  /** Oldest first, from `next` on. */
  private expected: Expectation[] = [];
  private next = 0;

  constructor(
    readonly node: Node,
    dbIndex: number,
    private readonly listener?: PushListener,
  ) {
    this.connection = node.clients.add(this, node.config.role === "replica");
    Object.assign(this.connection, { protocol: 3, dbIndex });
    node.authenticator.trust(this.connection);
  }

  get unsentBytes(): number {
    return this.listener?.backlogBytes ?? 0;
  }

  get directReader(): DirectReader {
    return (this.reader ??= new DirectReader(this.node, this.connection));
  }

  /** Sends whole commands, one for each expectation. A read is answered before this returns. */
  send(requests: Buffer, expectation: Expectation, commands = 1): void {
    if (this.connection.closing || this.node.closed) return expectation.failed(closedError());
    for (let i = 0; i < commands; i++) this.expected.push(expectation);
    this.node.scheduler.receive(this.connection, requests);
  }

  close(): void {
    this.node.clients.close(this.connection);
  }

  write(chunks: readonly Buffer[]): void {
    const { parser } = this;
    for (const chunk of chunks) parser.feed(chunk);
    for (let reply = parser.next(); reply !== undefined; reply = parser.next()) {
      if (reply.type === "push") this.listener?.pushed(reply.items);
      else this.takeExpectation()?.received(reply);
    }
  }

  /** A program is slowed by the promises that it awaits. */
  setReading(): void {}

  end(): void {
    this.destroy();
  }

  destroy(): void {
    for (let waiting; (waiting = this.takeExpectation());) waiting.failed(closedError());
    this.listener?.closed();
  }

  takeExpectation(): Expectation | undefined {
    const expectation = this.expected.at(this.next);
    if (++this.next * 2 < this.expected.length) return expectation;
    if (this.next === this.expected.length && this.next === 1) this.expected.pop();
    else this.expected = this.expected.slice(this.next);
    this.next = 0;
    return expectation;
  }
}

export function closedError(): QuorateError {
  return new QuorateError("CLOSED", "the connection to the node is closed");
}
