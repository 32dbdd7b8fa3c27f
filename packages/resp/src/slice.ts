/** A run of bytes inside a larger buffer. Passing one around copies nothing. */
export interface Slice {
  buffer: Buffer;
  start: number;
  end: number;
}

/** A command: its name, then its arguments. */
export type Args = readonly Slice[];

/** A slice over the whole of a buffer, or over the UTF-8 bytes of a string. */
export function sliceOf(value: Buffer | string): Slice {
  const buffer = typeof value === "string" ? Buffer.from(value) : value;
  return { buffer, start: 0, end: buffer.length };
}

export function argsOf(...values: readonly (Buffer | string)[]): Args {
  return values.map(sliceOf);
}

export function lengthOf(slice: Slice): number {
  return slice.end - slice.start;
}

/** The slice's bytes, shared with its buffer. */
export function viewOf(slice: Slice): Buffer {
  return slice.buffer.subarray(slice.start, slice.end);
}

/** The slice's bytes, in a buffer of their own. */
export function bytesOf(slice: Slice): Buffer {
  return Buffer.from(viewOf(slice));
}

/** A slice that outlives the buffer that this one points into. */
export function copyOf(slice: Slice): Slice {
  return sliceOf(bytesOf(slice));
}

/** One character for each byte, so any bytes survive the trip through a string. */
export function latin1Of(slice: Slice): string {
  return slice.buffer.toString("latin1", slice.start, slice.end);
}

/** The inverse of `latin1Of`. */
export function sliceOfLatin1(bytes: string): Slice {
  return sliceOf(Buffer.from(bytes, "latin1"));
}

export function utf8Of(slice: Slice): string {
  return slice.buffer.toString("utf8", slice.start, slice.end);
}

const LONGEST_KEYWORD = 64;

/** The slice in lower case, to `switch` on. Too long to be a keyword gives the empty string. */
export function keywordOf(slice: Slice): string {
  if (lengthOf(slice) > LONGEST_KEYWORD) return "";
  let keyword = "";
  for (let at = slice.start; at < slice.end; at++) {
    keyword += String.fromCharCode(lowerCase(slice.buffer[at]));
  }
  return keyword;
}

/** Whether the slice spells a lower-case keyword, in any letter case. Allocates nothing. */
export function isKeyword(slice: Slice, keyword: string): boolean {
  if (lengthOf(slice) !== keyword.length) return false;
  for (let i = 0; i < keyword.length; i++) {
    if (lowerCase(slice.buffer[slice.start + i]) !== keyword.charCodeAt(i)) return false;
  }
  return true;
}

function lowerCase(byte: number): number {
  return byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte;
}

/** Below this length, a loop beats the view that a native copy has to allocate. */
const SHORT_COPY_BYTES = 96;

/** Copies `source[start, end)` to `target` at `at`. The two may not overlap. */
export function copyBytes(
  source: Buffer,
  start: number,
  end: number,
  target: Buffer,
  at: number,
): void {
  if (end - start <= SHORT_COPY_BYTES) {
    for (; start + 4 <= end; start += 4, at += 4) {
      target[at] = source[start];
      target[at + 1] = source[start + 1];
      target[at + 2] = source[start + 2];
      target[at + 3] = source[start + 3];
    }
    while (start < end) target[at++] = source[start++];
  } else {
    target.set(new Uint8Array(source.buffer, source.byteOffset + start, end - start), at);
  }
}
