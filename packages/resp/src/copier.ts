import { copyBytes } from "./slice.js";

const WORD_COPY_BYTES = { least: 16, most: 256 };
/** A view costs about as much to make as it saves on this many copies. */
const USES_BEFORE_VIEW = 8;

/** A `DataView` of the last buffer that was asked for several times in a row. */
class CachedView {
  private viewed: Buffer | undefined;
  private view: DataView | undefined;
  private candidate: Buffer | undefined;
  private uses = 0;

  of(buffer: Buffer): DataView | undefined {
    if (buffer === this.viewed) {
      this.uses = 0;
      return this.view;
    }
    if (buffer !== this.candidate) {
      this.candidate = buffer;
      this.uses = 0;
    }
    if (++this.uses < USES_BEFORE_VIEW) return undefined;
    this.viewed = buffer;
    return (this.view = new DataView(buffer.buffer, buffer.byteOffset, buffer.length));
  }
}

/** Copies short runs a word at a time, when they keep coming from the same buffer. */
export class Copier {
  private readonly source = new CachedView();
  private readonly target = new CachedView();

  /** As `copyBytes`. */
  copy(source: Buffer, start: number, end: number, target: Buffer, at: number): void {
    const length = end - start;
    const suits = length >= WORD_COPY_BYTES.least && length <= WORD_COPY_BYTES.most;
    const from = suits ? this.source.of(source) : undefined;
    const to = from && this.target.of(target);
    if (from === undefined || to === undefined) return copyBytes(source, start, end, target, at);
    for (; start + 8 < end; start += 8, at += 8) {
      to.setInt32(at, from.getInt32(start, true), true);
      to.setInt32(at + 4, from.getInt32(start + 4, true), true);
    }
    // The last eight bytes overlap what was copied before.
    at += end - start;
    to.setInt32(at - 8, from.getInt32(end - 8, true), true);
    to.setInt32(at - 4, from.getInt32(end - 4, true), true);
  }
}
