import type { Leader } from "./leader.js";
import type { ReadReply, ReadRequest } from "./messages.js";
import type { NodeState } from "./node-state.js";

/** This node's linearizable reads. Asking for the latest covers all before it, so none is queued. */
export class ReadRequests {
  private latestId = 0;
  private confirmedId = 0;
  private asked = { readId: 0, term: 0, atMs: 0 };

  constructor(private readonly node: NodeState) {}

  request(): number {
    return ++this.latestId;
  }

  /** `ownLeader` is this node's leader role, if it has one. */
  flush(ownLeader: Leader | undefined): void {
    const { id, leaderId, term, nowMs, incarnation, tuning } = this.node;
    const { asked, latestId: readId } = this;
    if (readId === this.confirmedId || leaderId === 0) return;
    const awaited = asked.readId > this.confirmedId && asked.term === term;
    if (awaited && nowMs - asked.atMs < tuning.heartbeatMs) return;
    this.asked = { readId, term, atMs: nowMs };
    const request: ReadRequest = {
      type: "read-request",
      from: id,
      to: leaderId,
      term,
      incarnation,
      readId,
    };
    if (ownLeader) ownLeader.receiveRead(request);
    else this.node.send(request);
  }

  confirm({ incarnation, readId, index }: ReadReply): void {
    if (incarnation !== this.node.incarnation || readId <= this.confirmedId) return;
    this.confirmedId = readId;
    this.node.emit({ type: "read-confirmed", readId, index });
  }
}
