import { PassThrough } from "node:stream";
import { pipeline } from "node:stream/promises";
import { asError } from "../errors.js";
import type { SnapshotCheck, SnapshotHeader, SnapshotInfo } from "../ports.js";
import {
  type SnapshotBytes,
  type SnapshotChunks,
  SnapshotDecoder,
  decodeChunks,
  encodeSnapshot,
} from "./snapshot-format.js";
import { type Snapshots, unconfirmed } from "./snapshots.js";

/** A peer's snapshot of which only the start has been read. */
interface Arrival {
  readonly decoder: SnapshotDecoder;
  readonly firstChunks: Buffer[];
  readonly rest: AsyncIterator<Uint8Array>;
}

/**
 * The snapshots of a node with no disk, which would double its memory by keeping one. A peer's
 * snapshot streams straight into the state machine. The node's own is serialised only when someone
 * waits to read it; otherwise it is just the header, which lets the log be compacted.
 */
export class PassingSnapshots implements Snapshots {
  private info: SnapshotInfo | undefined;
  private arrival: Arrival | undefined;
  private reader: PassThrough | undefined;

  latest(): SnapshotInfo | undefined {
    return this.info;
  }

  async save(header: SnapshotHeader, cut: () => SnapshotChunks): Promise<SnapshotInfo> {
    const { reader } = this;
    this.reader = undefined;
    // A failure here is the reader's: the pipeline passes it on, and the header is still good.
    if (reader) await pipeline(encodeSnapshot(header, cut()), reader).catch(() => {});
    const info = { ...header, bytes: 0 };
    if (!this.arrival) this.info = info;
    return info;
  }

  async receive(
    bytes: SnapshotBytes,
    source: string,
    accepts?: SnapshotCheck,
  ): Promise<SnapshotInfo> {
    await this.discard();
    const decoder = new SnapshotDecoder(source);
    const rest = bytes[Symbol.asyncIterator]();
    let firstChunks: Buffer[] = [];
    try {
      while (!decoder.header) {
        const piece = await rest.next();
        if (piece.done) decoder.finish();
        else firstChunks = decoder.push(piece.value);
      }
      if (accepts?.(decoder.header) === false) throw unconfirmed(source);
    } catch (error) {
      await rest.return?.();
      throw error;
    }
    this.arrival = { decoder, firstChunks, rest };
    return (this.info = { ...decoder.header, bytes: decoder.totalBytes });
  }

  async load(restore: (chunks: SnapshotChunks) => Promise<void>): Promise<SnapshotInfo> {
    const { arrival } = this;
    if (!arrival) throw new Error("this node keeps no snapshot");
    this.arrival = undefined;
    this.info = undefined;
    try {
      await restore(chunksOf(arrival));
    } finally {
      await arrival.rest.return?.();
    }
    return (this.info = { ...arrival.decoder.finish(), bytes: arrival.decoder.totalBytes });
  }

  async *read(takeNew: () => Promise<void>): SnapshotBytes {
    if (this.reader) throw new Error("another reader is waiting for this node's snapshot");
    const reader = (this.reader = new PassThrough());
    const awaitSave = async (): Promise<void> => {
      // A snapshot that was already being taken may satisfy the first request.
      while (this.reader === reader) await takeNew();
    };
    awaitSave().catch((error: unknown) => {
      if (this.reader === reader) this.reader = undefined;
      reader.destroy(asError(error));
    });
    yield* reader;
  }

  async discard(): Promise<void> {
    const { arrival } = this;
    this.arrival = undefined;
    this.info = undefined;
    await arrival?.rest.return?.();
  }
}

async function* chunksOf({ decoder, firstChunks, rest }: Arrival): SnapshotChunks {
  yield firstChunks;
  yield* decodeChunks(decoder, { [Symbol.asyncIterator]: () => rest });
}
