import { copyBytes, lengthOf, type Slice } from "#resp";

const LENGTH_BYTES = 4;
const FIRST_CHUNK_BYTES = 1024;
const LARGEST_CHUNK_BYTES = 1024 * 1024;

/** Copies of byte strings, packed into chunks so that millions of them leave the V8 heap alone. */
export class MemberBuffer {
  length = 0;
  private readonly chunks: Slice[] = [];

  push(member: Slice): void {
    const chunk = this.chunkWithRoom(LENGTH_BYTES + lengthOf(member));
    const at = chunk.buffer.writeUInt32LE(lengthOf(member), chunk.end);
    copyBytes(member.buffer, member.start, member.end, chunk.buffer, at);
    chunk.end = at + lengthOf(member);
    this.length++;
  }

  forEach(visit: (member: Slice) => void): void {
    for (const { buffer, end } of this.chunks) {
      const member = { buffer, start: 0, end: 0 };
      while (member.end < end) {
        member.start = member.end + LENGTH_BYTES;
        member.end = member.start + buffer.readUInt32LE(member.end);
        visit(member);
      }
    }
  }

  private chunkWithRoom(bytes: number): Slice {
    const last = this.chunks.at(-1);
    if (last !== undefined && last.end + bytes <= last.buffer.length) return last;
    const usual = last ? Math.min(2 * last.buffer.length, LARGEST_CHUNK_BYTES) : FIRST_CHUNK_BYTES;
    const chunk = { buffer: Buffer.allocUnsafe(Math.max(usual, bytes)), start: 0, end: 0 };
    this.chunks.push(chunk);
    return chunk;
  }
}
