import type { Context } from "./context.js";
import { type DriverMessage, encodeEnvelope, type Message } from "./format/messages.js";
import type { Directory } from "./membership/directory.js";
import type { Timekeeper } from "./time/timekeeper.js";
import { MIB } from "./tuning.js";

/** Past this backlog a peer is sent nothing. Every message that matters is repeated. */
const MAX_BACKLOG_BYTES = 16 * MIB;
/** Past this backlog, hints and repeats would only make a slow peer slower. */
const BUSY_BACKLOG_BYTES = MIB;

/** Gathers the messages of one turn into one envelope for each peer. */
export class Outbox {
  private readonly queues = new Map<number, Message[]>();

  constructor(
    private readonly context: Context,
    private readonly directory: Directory,
    private readonly timekeeper: Timekeeper,
    private readonly deliverLocally: (message: Message) => void,
  ) {}

  /** A message to this node itself is handled before this returns. */
  send(to: number, message: Message): void {
    if (to === this.context.raft.id) return this.deliverLocally(message);
    const queue = this.queues.get(to);
    if (queue) queue.push(message);
    else this.queues.set(to, [message]);
  }

  /** With no leader known, the message is dropped. */
  sendToLeader(message: DriverMessage): void {
    const { leaderId } = this.context.raft;
    if (leaderId !== 0) this.send(leaderId, message);
  }

  /** Sends at once, to whichever member listens there. */
  sendToAddress(address: string, message: DriverMessage): void {
    const stamp = this.timekeeper.stampFor(0);
    const envelope = encodeEnvelope({ to: 0, stamp, messages: [message] });
    this.context.ports.transport.send({ id: 0, address }, envelope);
  }

  isBusy(id: number): boolean {
    return this.context.ports.transport.backlogBytes(id) > BUSY_BACKLOG_BYTES;
  }

  get isEmpty(): boolean {
    return this.queues.size === 0;
  }

  flush(): void {
    const { transport } = this.context.ports;
    for (const [to, messages] of this.queues) {
      const peer = this.directory.locate(to);
      if (!peer || transport.backlogBytes(to) > MAX_BACKLOG_BYTES) continue;
      transport.send(peer, encodeEnvelope({ to, stamp: this.timekeeper.stampFor(to), messages }));
    }
    this.queues.clear();
  }
}
