/**
 * A snapshot as it is stored, sent to a peer and backed up:
 *
 *     "QUORSNAP"  u32 format  frame(header)  frame(chunk)...  frame(empty)
 *     frame  = u32 length, u32 checksum, bytes
 *     header = f64 index, f64 term, the driver's control state
 *
 * Numbers are little-endian. Each checksum is the CRC-32 of all frames' lengths and bytes so far,
 * so a frame that is lost, repeated or moved is caught too. `BatchAssembler` lays out the chunks.
 */
import { crc32 } from "node:zlib";
import { PartsReader } from "../batch-assembler.js";
import { CorruptionError, type SnapshotHeader } from "../ports.js";

const MAGIC = Buffer.from("QUORSNAP");
const SNAPSHOT_FORMAT = 1;
const PREAMBLE_BYTES = MAGIC.length + 4;
const FRAME_HEADER_BYTES = 8;
const POSITION_BYTES = 16;

/** The encoded form, cut anywhere. */
export type SnapshotBytes = AsyncIterable<Uint8Array>;
/** The state machine's chunks, a few at a time. */
export type SnapshotChunks = AsyncIterable<readonly Uint8Array[]>;

export async function* encodeSnapshot(
  header: SnapshotHeader,
  chunks: SnapshotChunks,
): AsyncGenerator<Buffer> {
  let checksum = 0;
  const frame = (bytes: Uint8Array): Uint8Array[] => {
    const head = Buffer.allocUnsafe(FRAME_HEADER_BYTES);
    head.writeUInt32LE(bytes.length, 0);
    checksum = extendChecksum(checksum, head, bytes);
    head.writeUInt32LE(checksum, 4);
    return [head, bytes];
  };
  const preamble = Buffer.alloc(PREAMBLE_BYTES);
  preamble.writeUInt32LE(SNAPSHOT_FORMAT, MAGIC.copy(preamble));
  yield Buffer.concat([preamble, ...frame(encodeHeader(header))]);
  for await (const group of chunks) yield Buffer.concat(group.flatMap(frame));
  yield Buffer.concat(frame(new Uint8Array()));
}

/** Verifies a snapshot as its bytes arrive. `source` names it in errors. */
export class SnapshotDecoder {
  header: SnapshotHeader | undefined;
  totalBytes = 0;
  private pieces: Buffer[] = [];
  private bufferedBytes = 0;
  private started = false;
  private ended = false;
  private frameHead: Buffer | undefined;
  private checksum = 0;

  constructor(private readonly source: string) {}

  /** Returns the chunks that these bytes complete. They may be views of the bytes. */
  push(bytes: Uint8Array): Buffer[] {
    this.pieces.push(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
    this.bufferedBytes += bytes.length;
    this.totalBytes += bytes.length;
    const chunks: Buffer[] = [];
    this.started ||= this.readPreamble();
    while (this.started && !this.ended) {
      const frame = this.readFrame();
      if (!frame) break;
      if (!this.header) this.header = this.decodeHeader(frame);
      else if (frame.length > 0) chunks.push(frame);
      else this.ended = true;
    }
    if (this.ended && this.bufferedBytes > 0) throw this.damage("it goes on past its end");
    return chunks;
  }

  /** Throws unless the snapshot was whole. */
  finish(): SnapshotHeader {
    if (!this.header || !this.ended) throw this.damage("it is cut short");
    return this.header;
  }

  private readPreamble(): boolean {
    const preamble = this.take(PREAMBLE_BYTES);
    if (!preamble) return false;
    if (!MAGIC.equals(preamble.subarray(0, MAGIC.length))) {
      throw new CorruptionError(`${this.source} is not a Quorate snapshot or backup`);
    }
    const format = preamble.readUInt32LE(MAGIC.length);
    if (format === SNAPSHOT_FORMAT) return true;
    if (format < SNAPSHOT_FORMAT) throw this.damage("it states no format");
    throw new Error(
      `${this.source} has format ${format}, which is newer than this version of Quorate reads ` +
        `(${SNAPSHOT_FORMAT})`,
    );
  }

  private readFrame(): Buffer | undefined {
    const head = (this.frameHead ??= this.take(FRAME_HEADER_BYTES));
    const frame = head && this.take(head.readUInt32LE(0));
    if (!frame) return undefined;
    this.frameHead = undefined;
    this.checksum = extendChecksum(this.checksum, head, frame);
    if (this.checksum !== head.readUInt32LE(4)) throw this.damage("a checksum does not match");
    return frame;
  }

  /** Copies only what spans two pieces. */
  private take(length: number): Buffer | undefined {
    if (length > this.bufferedBytes) return undefined;
    const parts: Buffer[] = [];
    for (
      let missing = length, piece = this.pieces[0];
      piece && missing > 0;
      piece = this.pieces[0]
    ) {
      parts.push(piece.subarray(0, missing));
      if (piece.length > missing) this.pieces[0] = piece.subarray(missing);
      else this.pieces.shift();
      missing -= piece.length;
    }
    this.bufferedBytes -= length;
    return parts.length === 1 ? parts[0] : Buffer.concat(parts);
  }

  private decodeHeader(frame: Buffer): SnapshotHeader {
    if (frame.length < POSITION_BYTES) throw this.damage("it has no header");
    const control = Uint8Array.from(frame.subarray(POSITION_BYTES));
    return { index: frame.readDoubleLE(0), term: frame.readDoubleLE(8), control };
  }

  private damage(what: string): CorruptionError {
    return new CorruptionError(`${this.source} is damaged: ${what}`);
  }
}

/** Ends without an error only if the whole snapshot was sound. */
export async function* decodeChunks(
  decoder: SnapshotDecoder,
  bytes: SnapshotBytes,
): AsyncGenerator<Buffer[]> {
  for await (const piece of bytes) {
    const chunks = decoder.push(piece);
    if (chunks.length > 0) yield chunks;
  }
  decoder.finish();
}

/** The chunks in a backup, as a state machine's sink would get them. It throws at any damage. */
export async function* readBackup(bytes: SnapshotBytes, source: string): AsyncIterable<Uint8Array> {
  const parts = new PartsReader();
  for await (const chunks of decodeChunks(new SnapshotDecoder(source), bytes)) {
    yield* chunks.filter((chunk) => !parts.take(chunk));
  }
}

/** Passes the bytes on, and ends without an error only if they were a whole and sound snapshot. */
export async function* verified(decoder: SnapshotDecoder, bytes: SnapshotBytes): SnapshotBytes {
  for await (const piece of bytes) {
    decoder.push(piece);
    yield piece;
  }
  decoder.finish();
}

function encodeHeader({ index, term, control }: SnapshotHeader): Buffer {
  const bytes = Buffer.allocUnsafe(POSITION_BYTES + control.length);
  bytes.writeDoubleLE(index, 0);
  bytes.writeDoubleLE(term, 8);
  bytes.set(control, POSITION_BYTES);
  return bytes;
}

function extendChecksum(checksum: number, frameHead: Buffer, bytes: Uint8Array): number {
  const withLength = crc32(frameHead.subarray(0, 4), checksum);
  // zlib starts afresh when it is given no memory, which is what an empty array may have.
  return bytes.length > 0 ? crc32(bytes, withLength) : withLength;
}
