import type { Readable, Writable } from "node:stream";
import type { Sender } from "../ports.js";
import type { Frame } from "./peer-protocol.js";

/** Small messages are gathered into frames of up to this size, and large ones cut into them. */
const FRAME_BYTES = 256 * 1024;
/** Room for the largest value that a client may write, twice over. */
const MAX_MESSAGE_BYTES = 1100 * 1024 * 1024;
/** The driver stays below this. A stream that gets there is closed, and its backlog lost. */
const MAX_BACKLOG_BYTES = MAX_MESSAGE_BYTES + 256 * 1024 * 1024;
const MAX_QUEUED_MESSAGES = 100_000;
const SIGN_OF_LIFE_MS = 25;

export interface StreamEvents {
  received(from: Sender, message: Uint8Array): void;
  alive(memberId: number): void;
  closed(stream: PeerStream): void;
}

/**
 * One Exchange call. gRPC counts its backlog in messages, so it is given one frame at a time, and
 * all that is sent meanwhile waits here, where it is counted in bytes and shares the next frame.
 *
 * Heartbeats wait behind a large message, perhaps for longer than an election timeout. So while the
 * parts of one arrive, the receiver takes them as signs of life and answers with empty frames,
 * which are the same for the sender.
 */
export class PeerStream {
  backlogBytes = 0;
  private queue: Uint8Array[] = [];
  /** How much of the first message in the queue has gone out in parts. */
  private sentBytes = 0;
  private arriving: Buffer | undefined;
  private arrivedBytes = 0;
  private signOfLifeMs = 0;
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
    call.on("data", (frame: Frame) => this.receive(frame));
    for (const event of ["error", "end", "close", "cancelled"]) call.on(event, () => this.close());
  }

  send(message: Uint8Array): void {
    if (this.backlogBytes > MAX_BACKLOG_BYTES || this.queue.length >= MAX_QUEUED_MESSAGES) {
      return this.close();
    }
    this.queue.push(message);
    this.backlogBytes += message.length;
    if (!this.writing) this.write(this.nextFrame());
  }

  close(): void {
    if (!this.open) return;
    this.open = false;
    this.queue = [];
    this.arriving = undefined;
    this.hangUp();
    this.events.closed(this);
  }

  private receive({ messages, part, totalBytes }: Frame): void {
    if (!this.open) return;
    if (part && totalBytes) this.receivePart(part, totalBytes);
    else if (messages.length === 0) this.events.alive(this.peer.id);
    for (const message of messages) this.events.received(this.peer, message);
  }

  private receivePart(part: Uint8Array, totalBytes: number): void {
    if (totalBytes > MAX_MESSAGE_BYTES) return this.close();
    const message = (this.arriving ??= Buffer.allocUnsafe(totalBytes));
    if (this.arrivedBytes + part.length > message.length) return this.close();
    message.set(part, this.arrivedBytes);
    this.arrivedBytes += part.length;
    this.showLife();
    if (this.arrivedBytes < message.length) return;
    this.arriving = undefined;
    this.arrivedBytes = 0;
    this.events.received(this.peer, message);
  }

  private showLife(): void {
    const nowMs = performance.now();
    if (nowMs - this.signOfLifeMs < SIGN_OF_LIFE_MS) return;
    this.signOfLifeMs = nowMs;
    this.events.alive(this.peer.id);
    if (!this.writing) this.write({ messages: [] });
  }

  private write(frame: Frame | undefined): void {
    this.writing = frame !== undefined;
    if (!frame || !this.open) return;
    this.call.write(frame, () => {
      this.backlogBytes -= frame.part?.length ?? 0;
      for (const message of frame.messages) this.backlogBytes -= message.length;
      this.write(this.nextFrame());
    });
  }

  private nextFrame(): Frame | undefined {
    const [first] = this.queue;
    if (!first) return undefined;
    if (first.length <= FRAME_BYTES) {
      let bytes = 0;
      const beyond = this.queue.findIndex((message) => (bytes += message.length) > FRAME_BYTES);
      return { messages: this.queue.splice(0, beyond < 0 ? Infinity : beyond) };
    }
    const part = first.subarray(this.sentBytes, this.sentBytes + FRAME_BYTES);
    this.sentBytes = (this.sentBytes + part.length) % first.length;
    if (this.sentBytes === 0) this.queue.shift();
    return { messages: [], part, totalBytes: first.length };
  }
}
