import type { Append, Message as RaftMessage } from "#raft";
import type { Sender } from "../ports.js";
import type { Context } from "./context.js";
import { decodeEnvelope, type Envelope, type Message } from "./format/messages.js";
import { Pacer } from "./pacer.js";
import type { Parts } from "./parts.js";
import { handleRaftEvents } from "./raft-events.js";
import { keepsSnapshots } from "./snapshots/maker.js";
import { MIB } from "./tuning.js";

const WARNING_INTERVAL_MS = 5000;
/** What a diskless node takes in while its state machine is loading or behind. */
const MAX_HELD_BYTES = 64 * MIB;

/** Checks who may say what, and hands each message to the part that it concerns. */
export class Inbox {
  /** A member has said that this node was removed. */
  toldRemoved = false;
  private heldBytes = 0;
  private readonly warnings = new Pacer(WARNING_INTERVAL_MS);

  constructor(
    private readonly context: Context,
    private readonly parts: Parts,
  ) {}

  receive(from: Sender, bytes: Uint8Array): void {
    const { raft } = this.context;
    const { directory, timekeeper, outbox } = this.parts;
    const nowMs = this.context.nowMs();
    const envelope = from.id === raft.id ? undefined : this.open(from, bytes, nowMs);
    if (!envelope) return;
    const { to, stamp, messages } = envelope;
    if (to !== raft.id && to !== 0) return;
    directory.sighted(from, nowMs);
    if (directory.isRemoved(from.id)) {
      if (messages.every(({ type }) => type !== "removed")) {
        outbox.send(from.id, { type: "removed" });
      }
      return;
    }
    for (const message of messages) {
      if (to !== 0 || message.type === "join") this.handle(from, message);
    }
    timekeeper.receive(from.id, stamp, nowMs);
  }

  handle(from: Sender, message: Message): void {
    const { intake, joiner, orders, roster, fetcher, digests } = this.parts;
    switch (message.type) {
      case "forward":
        return intake.forward(from, message);
      case "register":
        return intake.register(from, message);
      case "tick-request":
        return intake.tick(from, message);
      case "join":
        return this.leads ? this.parts.admission.apply(from, message) : joiner.pointToLeader(from);
      case "leader-hint":
        return joiner.receiveHint(message, this.context.nowMs());
      case "leave":
        return void intake.append({ expire: { memberId: from.id } });
      case "removed":
        return void (this.toldRemoved ||= mayVote(from));
      case "order":
        return orders.execute(from.id, message);
      case "order-refused":
        return orders.refused(message.id, message.reason);
      case "report":
        return roster.receiveReport(from.id, message);
      case "roster-request":
        return roster.receiveRequest(from.id);
      case "roster":
        return roster.receiveRoster(from.id, message.rows);
      case "snapshot-wanted":
        return this.offerSnapshot(from.id, message.minIndex, message.fresh);
      case "snapshot-ready":
        return fetcher.receiveReady(from.id);
      case "digest":
        return digests.receive(from.id, message);
      case "broadcast":
        return this.context.ports.events.broadcastReceived(from.id, message.payload);
      default:
        this.passToRaft(from, message);
        return handleRaftEvents(this.context, this.parts);
    }
  }

  private get leads(): boolean {
    return this.context.raft.role === "leader";
  }

  private open(from: Sender, bytes: Uint8Array, nowMs: number): Envelope | undefined {
    try {
      return decodeEnvelope(bytes, from.id);
    } catch (error) {
      if (this.warnings.due(nowMs)) {
        this.context.log("warn", `dropped a message from ${from.address}: ${String(error)}`);
      }
      return undefined;
    }
  }

  private passToRaft(from: Sender, message: RaftMessage): void {
    const { raft, nowMs } = this.context;
    const { type } = message;
    const follows = type === "append-accepted" || type === "append-rejected";
    if (!mayVote(from) && !follows && type !== "read-request") return;
    if (type !== "append") return raft.receive(message);
    const known = from.id === raft.leaderId && message.term === raft.term;
    // Silence fills the leader's window and stops it, where a rejection would make it send again.
    if (known && !this.hasRoom(message)) raft.peerAlive(from.id);
    else raft.receive(message);
    if (from.id === raft.leaderId) this.parts.joiner.leaderHeard(nowMs());
  }

  /** Entries would pile up in memory if they could go neither to a disk nor to the state machine. */
  private hasRoom({ entries }: Append): boolean {
    const { writer, applier } = this.parts;
    if (!this.context.options.diskless) return writer.healthy;
    if (!applier.congested) this.heldBytes = 0;
    if (this.heldBytes > MAX_HELD_BYTES) return false;
    for (const { data } of entries) this.heldBytes += data.length;
    return true;
  }

  private offerSnapshot(to: number, wantedIndex: number, fresh: boolean): void {
    const { control, raft, run } = this.context;
    const { shelf, maker, outbox } = this.parts;
    const minIndex = fresh ? shelf.index + 1 : wantedIndex;
    // A node that keeps no snapshot makes one as it is fetched.
    const ready = keepsSnapshots(this.context)
      ? shelf.usable(minIndex)
      : raft.committedInTerm && control.index >= minIndex;
    if (ready) return outbox.send(to, { type: "snapshot-ready" });
    maker.want(Math.min(minIndex, control.index + 1));
    // An idle log must be moved on before there can be a snapshot with a higher index.
    if (minIndex > raft.lastIndex) {
      outbox.sendToLeader({ type: "tick-request", memberId: raft.id, run, number: 0 });
    }
  }
}

function mayVote({ role, diskless }: Sender): boolean {
  return role !== "replica" && !diskless;
}
