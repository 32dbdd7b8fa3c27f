/** A run of bytes inside a larger buffer. */
export interface Slice {
  buffer: Buffer;
  start: number;
  end: number;
}

export const NO_BYTES: Readonly<Slice> = { buffer: Buffer.alloc(0), start: 0, end: 0 };

/** A slice for the store to point at something. */
export function emptySlice(): Slice {
  return { buffer: NO_BYTES.buffer, start: 0, end: 0 };
}

export function pointAt(slice: Slice, buffer: Buffer, start: number, end: number): Slice {
  slice.buffer = buffer;
  slice.start = start;
  slice.end = end;
  return slice;
}

/** Up to this length, a loop beats a call into native code. */
const SHORT_BYTES = 96;

/** Orders bytes as `memcmp` does, a prefix first. */
export function compareSlices(a: Slice, b: Slice): number {
  const { buffer: left, start: leftAt } = a;
  const { buffer: right, start: rightAt } = b;
  const common = Math.min(a.end - leftAt, b.end - rightAt);
  const looped = Math.min(common, SHORT_BYTES);
  for (let i = 0; i < looped; i++) {
    const difference = left[leftAt + i] - right[rightAt + i];
    if (difference !== 0) return difference;
  }
  if (looped < common) return left.compare(right, rightAt, b.end, leftAt, a.end);
  return a.end - leftAt - (b.end - rightAt);
}

/** Copies a slice to `target` at `at`, and returns where it ends. The two may not overlap. */
export function copySlice(slice: Slice, target: Buffer, at: number): number {
  return copyRange(slice.buffer, slice.start, slice.end, target, at);
}

export function copyRange(
  source: Buffer,
  start: number,
  end: number,
  target: Buffer,
  at: number,
): number {
  const length = end - start;
  if (length > SHORT_BYTES) {
    if (source === target) target.copyWithin(at, start, end);
    else target.set(new Uint8Array(source.buffer, source.byteOffset + start, length), at);
    return at + length;
  }
  for (; start + 4 <= end; start += 4, at += 4) {
    target[at] = source[start];
    target[at + 1] = source[start + 1];
    target[at + 2] = source[start + 2];
    target[at + 3] = source[start + 3];
  }
  while (start < end) target[at++] = source[start++];
  return at;
}

/** Little-endian, at any alignment, and without the argument checks of Buffer's own method. */
export function readInt32(bytes: Buffer, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
}

export function writeInt32(bytes: Buffer, at: number, value: number): void {
  bytes[at] = value;
  bytes[at + 1] = value >> 8;
  bytes[at + 2] = value >> 16;
  bytes[at + 3] = value >> 24;
}
