import { ReplyWriter } from "#resp";
import type { Node } from "../node.js";
import type { Connection } from "./connection.js";

/**
 * Gathers the output of a turn, so that each client gets one write.
 *
 * All connections share one reply writer, which belongs to the connection that asked for it last.
 * Commands of one client come in runs, so it changes hands seldom and an idle client holds no
 * buffer.
 */
export class Outbox {
  private readonly writer = new ReplyWriter();
  private readonly discarded = new ReplyWriter(1024);
  private owner: Connection | undefined;
  /** Messages for the owner, which may be in the middle of a reply. */
  private postponed: Buffer[] = [];
  private waiting: Connection[] = [];

  constructor(private readonly node: Node) {}

  /** Where the connection's next reply goes. Valid until it is asked for another connection. */
  writerFor(connection: Connection): ReplyWriter {
    if (connection !== this.owner) {
      this.release();
      this.owner = connection;
    }
    this.writer.protocol = connection.protocol;
    if (connection.replyMode === "on") return this.writer;
    this.discarded.rewind(0);
    return this.discarded;
  }

  /** What the shared writer holds. */
  get unreleasedBytes(): number {
    return this.writer.length;
  }

  /** The output that a client has not taken yet, the replies being written included. */
  backlogOf(connection: Connection): number {
    return connection.unsentBytes + (connection === this.owner ? this.writer.length : 0);
  }

  /** Sends bytes that the client did not ask for. One that does not keep up is disconnected. */
  push(connection: Connection, message: Buffer): void {
    const { maxOutputBuffer } = this.node.config;
    if (connection.unsentBytes > maxOutputBuffer && !connection.noEvict) {
      return this.node.clients.evict(connection, `${maxOutputBuffer} bytes (max-output-buffer)`);
    }
    if (connection === this.owner) this.postponed.push(message);
    else this.append(connection, message);
  }

  flush(): void {
    this.release();
    const { waiting } = this;
    if (waiting.length === 0) return;
    this.waiting = [];
    for (const connection of waiting) {
      const { output } = connection;
      this.node.stats.outputBytes += connection.outputBytes;
      // Many small messages cost a socket far more than the one copy does.
      const chunks = output.length > 2 ? [Buffer.concat(output, connection.outputBytes)] : output;
      connection.output = [];
      connection.outputBytes = 0;
      if (!connection.closed) connection.link.write(chunks);
    }
  }

  /** Takes the shared writer from its owner, who must be between replies. */
  release(): void {
    const { owner, writer } = this;
    if (owner === undefined) return;
    this.owner = undefined;
    if (writer.length > 0) this.append(owner, writer.take());
    if (this.postponed.length === 0) return;
    for (const message of this.postponed) this.append(owner, message);
    this.postponed = [];
  }

  private append(connection: Connection, bytes: Buffer): void {
    if (connection.output.push(bytes) === 1) this.waiting.push(connection);
    connection.outputBytes += bytes.length;
  }
}
