import type { Slice } from "#resp";
import { ensure, RdbError } from "./format.js";
import { openSized, RdbInput } from "./input.js";
import type { Element } from "./listpack.js";

const END = 0xff;
/** In place of a one-byte length: four bytes of length follow. */
const LONG_LENGTH = 0xfe;

/** The width of the integer that follows each ziplist tag. */
const ZIPLIST_INTEGER_BYTES: Readonly<Record<number, number | undefined>> = {
  0xfe: 1,
  0xc0: 2,
  0xf0: 3,
  0xd0: 4,
  0xe0: 8,
};

/** The packed form of small values before Redis 7. Each element starts with the last one's length. */
export function* ziplistElements(ziplist: Slice): Generator<Element, void> {
  const input = openSized(ziplist, "ziplist");
  input.bytes(4); // Where the last element starts.
  const declared = input.unsigned(2);
  let count = 0;
  for (; input.peek() !== END; count++) {
    shortOrLongLength(input);
    yield readZiplistElement(input);
  }
  ensure(input.remainingBytes === 1, "a ziplist ends too early");
  ensure(declared === count || declared === 0xffff, "a ziplist has the wrong count");
}

function readZiplistElement(input: RdbInput): Element {
  const tag = input.byte();
  if (tag < 0x40) return input.bytes(tag);
  if (tag < 0x80) return input.bytes(((tag & 0x3f) << 8) | input.byte());
  if (tag < 0xc0) return input.bytes(input.uint32BigEndian());
  if (tag >= 0xf1 && tag <= 0xfd) return tag - 0xf1;
  const width = ZIPLIST_INTEGER_BYTES[tag];
  if (width === undefined) throw new RdbError(`a ziplist element has the unknown tag ${tag}`);
  return readInteger(input, width);
}

/** A set of integers of one width. */
export function* intsetElements(intset: Slice): Generator<Element, void> {
  const input = RdbInput.over(intset);
  const width = input.unsigned(4);
  ensure(width === 2 || width === 4 || width === 8, "an intset has an unknown width");
  ensure(input.unsigned(4) * width === input.remainingBytes, "an intset has the wrong count");
  while (input.remainingBytes > 0) yield readInteger(input, width);
}

/** The fields and values of a small hash from before Redis 2.6. */
export function* zipmapElements(zipmap: Slice): Generator<Element, void> {
  const input = RdbInput.over(zipmap);
  input.byte(); // A count that is only right for the smallest maps.
  while (input.peek() !== END) {
    yield input.bytes(shortOrLongLength(input));
    const valueBytes = shortOrLongLength(input);
    const paddingBytes = input.byte();
    yield input.bytes(valueBytes);
    input.bytes(paddingBytes);
  }
  ensure(input.remainingBytes === 1, "a zipmap ends too early");
}

function shortOrLongLength(input: RdbInput): number {
  const first = input.byte();
  return first === LONG_LENGTH ? input.unsigned(4) : first;
}

function readInteger(input: RdbInput, width: number): number | bigint {
  return width === 8 ? input.int64() : input.signed(width);
}
