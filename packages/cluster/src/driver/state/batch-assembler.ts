import type { CommittedBatch } from "../../api.js";

/**
 * Joins the parts of large batches, on the state machine's side: copying a whole one would hold up
 * the Raft thread. No snapshot is cut between two parts, so this is in none.
 */
export class BatchAssembler {
  private readonly parts = new Map<number, Buffer[]>();

  /** Keeps the payload, which must not change. */
  add(originId: number, payload: Buffer): void {
    const parts = this.parts.get(originId);
    if (parts) parts.push(payload);
    else this.parts.set(originId, [payload]);
  }

  /** The batch with its earlier parts in front, if it had any. */
  complete(batch: CommittedBatch): CommittedBatch {
    const parts = this.parts.get(batch.originId);
    if (!parts) return batch;
    this.parts.delete(batch.originId);
    return { ...batch, payload: Buffer.concat([...parts, batch.payload]) };
  }

  forget(originId: number): void {
    this.parts.delete(originId);
  }

  clear(): void {
    this.parts.clear();
  }
}
