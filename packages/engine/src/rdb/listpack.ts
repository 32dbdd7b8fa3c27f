import { lengthOf, type Slice, sliceOf, viewOf } from "#resp";
import { ensure, RdbError } from "./format.js";
import { decimal, openSized, type RdbInput } from "./input.js";

const HEADER_BYTES = 6;
const END = 0xff;
/** The count in the header when there are too many elements for it. */
const UNCOUNTED = 0xffff;
const STRING_32 = 0xf0;
const INT_16 = 0xf1;
const INT_32 = 0xf3;
const INT_64 = 0xf4;
/** Redis refuses to load a larger listpack. */
const LARGEST_LISTPACK_BYTES = 2 ** 30;

/** An element of a packed container: a string, or the integer that stands for one. */
export type Element = Slice | number | bigint;

export function stringOf(element: Element): Slice {
  return typeof element === "object" ? element : decimal(element);
}

/**
 * A listpack is its size, its count, its elements and an end byte. Each element is a tag with an
 * integer or a string, then its own length again, for readers that go backwards.
 */
export function* listpackElements(listpack: Slice): Generator<Element, void> {
  const input = openSized(listpack, "listpack");
  const declared = input.unsigned(2);
  let count = 0;
  for (; input.peek() !== END; count++) {
    const start = input.position;
    const element = readElement(input);
    skipTrailer(input, input.position - start);
    yield element;
  }
  ensure(input.remainingBytes === 1, "a listpack ends too early");
  ensure(declared === count || declared === UNCOUNTED, "a listpack has the wrong count");
}

function readElement(input: RdbInput): Element {
  const tag = input.byte();
  if (tag < 0x80) return tag;
  if (tag < 0xc0) return input.bytes(tag & 0x3f);
  if (tag < 0xe0) return (((tag << 8) | input.byte()) << 19) >> 19;
  if (tag < STRING_32) return input.bytes(((tag & 0x0f) << 8) | input.byte());
  if (tag === STRING_32) return input.bytes(input.unsigned(4));
  if (tag <= INT_32) return input.signed(tag - INT_16 + 2);
  if (tag === INT_64) return input.int64();
  throw new RdbError(`a listpack element has the unknown tag ${tag}`);
}

/** Seven bits to a byte, except that the format moves to more bytes one length early. */
function trailerBytes(elementBytes: number): number {
  if (elementBytes < 2 ** 7) return 1;
  let bytes = 2;
  while (elementBytes >= 2 ** (7 * bytes) - 1) bytes++;
  return bytes;
}

/** At the lengths where the format moves early, its first byte is 0, which Valkey 9.1 leaves out. */
function skipTrailer(input: RdbInput, elementBytes: number): void {
  const bytes = trailerBytes(elementBytes);
  const isEarly = elementBytes === 2 ** (7 * (bytes - 1)) - 1;
  input.bytes(isEarly && input.peek() !== 0 ? bytes - 1 : bytes);
}

export class ListpackBuilder {
  private readonly parts: Buffer[] = [];
  private sizeBytes = HEADER_BYTES + 1;
  private count = 0;

  /** Keeps the lowest 64 bits. */
  integer(value: number | bigint): void {
    if (value >= 0 && value < 0x80) return this.add(Buffer.of(Number(value)));
    const isShort = value >= -0x8000 && value < 0x8000;
    const element = Buffer.allocUnsafe(9);
    element[0] = isShort ? INT_16 : INT_64;
    element.writeBigInt64LE(BigInt.asIntN(64, BigInt(value)), 1);
    this.add(element.subarray(0, isShort ? 3 : 9));
  }

  string(value: Slice): void {
    this.add(Buffer.concat([stringTag(lengthOf(value)), viewOf(value)]));
  }

  finish(): Slice {
    const header = Buffer.allocUnsafe(HEADER_BYTES);
    header.writeUInt32LE(this.sizeBytes, 0);
    header.writeUInt16LE(Math.min(this.count, UNCOUNTED), 4);
    return sliceOf(Buffer.concat([header, ...this.parts, Buffer.of(END)]));
  }

  private add(element: Buffer): void {
    const trailer = Buffer.allocUnsafe(trailerBytes(element.length));
    for (let at = trailer.length - 1, rest = element.length; at >= 0; at--, rest >>>= 7) {
      trailer[at] = (rest & 0x7f) | (at > 0 ? 0x80 : 0);
    }
    this.parts.push(element, trailer);
    this.sizeBytes += element.length + trailer.length;
    this.count++;
    ensure(this.sizeBytes <= LARGEST_LISTPACK_BYTES, "a listpack would be larger than 1 GiB");
  }
}

function stringTag(length: number): Buffer {
  if (length < 0x40) return Buffer.of(0x80 | length);
  if (length < 0x1000) return Buffer.of(0xe0 | (length >> 8), length & 0xff);
  const tag = Buffer.alloc(5, STRING_32);
  tag.writeUInt32LE(length, 1);
  return tag;
}

/** Takes elements one at a time, for layouts in which each has its own meaning. */
export class ElementReader {
  private upcoming: IteratorResult<Element, void>;

  constructor(private readonly elements: Iterator<Element, void>) {
    this.upcoming = elements.next();
  }

  get done(): boolean {
    return this.upcoming.done === true;
  }

  next(): Element {
    const { upcoming } = this;
    ensure(!upcoming.done, "a packed value lacks an element");
    this.upcoming = this.elements.next();
    return upcoming.value;
  }

  string(): Slice {
    return stringOf(this.next());
  }

  integer(): bigint {
    const element = this.next();
    ensure(typeof element !== "object", "a packed value has a string where an integer belongs");
    return BigInt(element);
  }
}
