import { copySlice, type Slice } from "../bytes.js";

/** An id is one 128-bit number: the milliseconds in the high half, the sequence in the low. */
export const GREATEST_STREAM_ID = (1n << 128n) - 1n;
export const ID_BYTES = 16;
/** Groups and consumers get serial numbers, so that no pending entry repeats their names. */
export const SERIAL_BYTES = 6;

/**
 * The sequences of a stream. Each is in the order of its fields, and numbers in them are
 * big-endian, so all that belongs to one group or consumer lies together.
 */
export const Table = {
  /** id -> fields and values */
  entries: 0,
  /** name -> serial, last delivered id, entries read */
  groups: 1,
  /** group's serial, name -> serial, when last seen */
  consumers: 2,
  /** consumer's serial -> name */
  consumerNames: 3,
  /** group's serial, id -> consumer's serial, when last delivered, how often */
  pending: 4,
  /** consumer's serial, id -> nothing */
  owned: 5,
} as const;

export function newSlice(length: number): Slice {
  return { buffer: Buffer.allocUnsafe(length), start: 0, end: length };
}

export function readId({ buffer, start }: Slice, offset = 0): bigint {
  const at = start + offset;
  return (buffer.readBigUInt64BE(at) << 64n) | buffer.readBigUInt64BE(at + 8);
}

export function writeId({ buffer, start }: Slice, offset: number, id: bigint): void {
  buffer.writeBigUInt64BE(id >> 64n, start + offset);
  buffer.writeBigUInt64BE(BigInt.asUintN(64, id), start + offset + 8);
}

export function idKey(id: bigint): Slice {
  const key = newSlice(ID_BYTES);
  writeId(key, 0, id);
  return key;
}

export function readSerial({ buffer, start }: Slice, offset = 0): number {
  return buffer.readUIntBE(start + offset, SERIAL_BYTES);
}

/** A serial number, with room for `restBytes` after it. */
export function serialKey(serial: number, restBytes = 0): Slice {
  const key = newSlice(SERIAL_BYTES + restBytes);
  key.buffer.writeUIntBE(serial, 0, SERIAL_BYTES);
  return key;
}

export function serialAndId(serial: number, id: bigint): Slice {
  const key = serialKey(serial, ID_BYTES);
  writeId(key, SERIAL_BYTES, id);
  return key;
}

export function serialAndName(serial: number, name: Slice): Slice {
  const key = serialKey(serial, name.end - name.start);
  copySlice(name, key.buffer, SERIAL_BYTES);
  return key;
}

/** In place of a one-byte length: four bytes of length follow. */
const LONG = 0xff;

/** Each string after its length. */
export function packStrings(strings: readonly Slice[]): Slice {
  let size = 0;
  for (const { start, end } of strings) size += end - start + (end - start < LONG ? 1 : 5);
  const packed = newSlice(size);
  let at = 0;
  for (const string of strings) {
    const length = string.end - string.start;
    packed.buffer[at++] = Math.min(length, LONG);
    if (length >= LONG) at = packed.buffer.writeUInt32BE(length, at);
    copySlice(string, packed.buffer, at);
    at += length;
  }
  return packed;
}

export function unpackStrings({ buffer, start, end }: Slice): Slice[] {
  const strings: Slice[] = [];
  for (let at = start; at < end;) {
    let length = buffer[at++];
    if (length === LONG) {
      length = buffer.readUInt32BE(at);
      at += 4;
    }
    strings.push({ buffer, start: at, end: at + length });
    at += length;
  }
  return strings;
}
