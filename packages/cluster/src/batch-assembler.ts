import type { CommittedBatch, SnapshotSink, SnapshotSource } from "./api.js";

interface Part {
  readonly originId: number;
  readonly payload: Buffer;
}

const COUNT_BYTES = 4;
const ID_BYTES = 8;

/**
 * Joins the parts of large batches, on the state machine's side: copying a whole one would hold up
 * the Raft thread. The parts that wait for the rest of their batch open every snapshot:
 *
 *     chunks = list, a chunk for each part, the state machine's chunks
 *     list   = u32 count, the f64 origin id of each part
 */
export class BatchAssembler {
  /** In the order of the log. */
  private parts: Part[] = [];

  /** Keeps the payload, which must not change. */
  add(originId: number, payload: Buffer): void {
    this.parts.push({ originId, payload });
  }

  /** The batch with its earlier parts in front, if it had any. */
  complete(batch: CommittedBatch): CommittedBatch {
    if (this.parts.length === 0) return batch;
    const earlier = this.parts.filter(({ originId }) => originId === batch.originId);
    if (earlier.length === 0) return batch;
    this.forget(batch.originId);
    return { ...batch, payload: Buffer.concat([...earlier, batch].map(({ payload }) => payload)) };
  }

  forget(originId: number): void {
    this.parts = this.parts.filter((part) => part.originId !== originId);
  }

  clear(): void {
    this.parts = [];
  }

  /** Puts the waiting parts before a cut of the state machine that was made just now. */
  snapshot(machine: SnapshotSource): SnapshotSource {
    const list = Buffer.alloc(COUNT_BYTES + ID_BYTES * this.parts.length);
    let at = list.writeUInt32LE(this.parts.length);
    for (const { originId } of this.parts) at = list.writeDoubleLE(originId, at);
    const chunks = [list, ...this.parts.map(({ payload }) => payload)];
    return { next: () => chunks.shift() ?? machine.next(), close: () => machine.close() };
  }

  restore(machine: SnapshotSink): SnapshotSink {
    const reader = new PartsReader();
    return {
      write: (chunk) => (reader.take(chunk) ? undefined : machine.write(chunk)),
      finish: () => {
        machine.finish();
        this.parts = reader.parts;
      },
      abort: () => machine.abort(),
    };
  }
}

/** Picks a `BatchAssembler`'s chunks off the start of a snapshot. */
export class PartsReader {
  readonly parts: Part[] = [];
  private list: Buffer | undefined;

  /** False if the chunk is the state machine's. */
  take(chunk: Uint8Array): boolean {
    const { list, parts } = this;
    if (list === undefined) this.list = Buffer.from(chunk);
    else if (parts.length === list.readUInt32LE(0)) return false;
    else {
      const originId = list.readDoubleLE(COUNT_BYTES + ID_BYTES * parts.length);
      parts.push({ originId, payload: Buffer.from(chunk) });
    }
    return true;
  }
}
