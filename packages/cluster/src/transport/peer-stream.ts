import type { Readable, Writable } from "node:stream";
import type { Sender } from "../ports.js";
import type { Frame } from "./peer-protocol.js";

/** Messages are gathered into frames of about this size. */
const FRAME_BYTES = 1024 * 1024;
/** The driver stays far below this. A stream that gets there is closed, and its backlog lost. */
const MAX_BACKLOG_BYTES = 256 * 1024 * 1024;
/** What a queued message costs beyond its bytes. */
const MESSAGE_OVERHEAD_BYTES = 128;

export interface StreamEvents {
  received(from: Sender, message: Uint8Array): void;
  closed(stream: PeerStream): void;
}

/**
 * One Exchange call. gRPC counts its backlog in messages, so it is given one frame at a time, and
 * all that is sent meanwhile waits here, where it is counted in bytes and shares the next frame.
 */
export class PeerStream {
  backlogBytes = 0;
  private queue: Uint8Array[] = [];
  private writing = false;
  private open = true;

  constructor(
    readonly peer: Sender,
    /** Whether the peer made the call. */
    readonly accepted: boolean,
    private readonly call: Pick<Readable, "on"> & Pick<Writable, "write">,
    private readonly hangUp: () => void,
    private readonly events: StreamEvents,
  ) {
    call.on("data", (frame: Frame) => {
      for (const message of frame.messages) if (this.open) events.received(peer, message);
    });
    for (const event of ["error", "end", "close", "cancelled"]) call.on(event, () => this.close());
  }

  send(message: Uint8Array): void {
    if (this.backlogBytes + this.queue.length * MESSAGE_OVERHEAD_BYTES > MAX_BACKLOG_BYTES) {
      return this.close();
    }
    this.queue.push(message);
    this.backlogBytes += message.length;
    if (this.writing) return;
    this.writing = true;
    process.nextTick(() => this.writeFrame());
  }

  close(): void {
    if (!this.open) return;
    this.open = false;
    this.queue = [];
    this.backlogBytes = 0;
    this.hangUp();
    this.events.closed(this);
  }

  private writeFrame(): void {
    this.writing = this.open && this.queue.length > 0;
    if (!this.writing) return;
    let bytes = 0;
    const last = this.queue.findIndex((message) => (bytes += message.length) >= FRAME_BYTES);
    const frame: Frame = { messages: this.queue.splice(0, last < 0 ? Infinity : last + 1) };
    this.call.write(frame, () => {
      if (this.open) this.backlogBytes -= bytes;
      this.writeFrame();
    });
  }
}
