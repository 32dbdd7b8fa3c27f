import { lengthOf, type Slice, viewOf } from "#resp";
import { ByteBuilder } from "../lua/byte-builder.js";
import type { Lua, Members } from "../lua/lua.js";

const LARGEST_INTEGER_BYTES = 32;
const NUMBER_ELEMENTS = 6;
const NATIVE_ALIGNMENT = 8;
const FIXED_SIZES: Readonly<Record<string, number | undefined>> = {
  ...{ b: 1, B: 1, h: 2, H: 2, l: 8, L: 8, T: 8 },
  ...{ f: 4, d: 8, x: 1, s: 0 },
};

/** Walks the fields of a format string. Sizes are those of a 64-bit little-endian machine. */
class Format {
  littleEndian = true;
  option = "";
  size = 0;
  private alignment = 1;
  private at = 0;
  private readonly text: string;

  constructor(private readonly lua: Lua) {
    this.text = lua.checkText(1).split("\0", 1)[0];
    lua.meter.charge(this.text.length);
  }

  /** Moves to the next field, and says whether there is one. */
  next(): boolean {
    while (this.at < this.text.length) {
      const option = (this.option = this.text[this.at++]);
      const size = this.sizeOf(option);
      if (size !== undefined) {
        this.size = size;
        return true;
      }
      this.control(option);
    }
    return false;
  }

  /** The bytes to skip so that the field is aligned. */
  paddingAt(offset: number): number {
    if (this.size === 0 || this.option === "c") return 0;
    const unit = Math.min(this.size, this.alignment);
    return (unit - (offset & (unit - 1))) & (unit - 1);
  }

  private sizeOf(option: string): number | undefined {
    if (option === "c") return this.count(1);
    if (option !== "i" && option !== "I") return FIXED_SIZES[option];
    const size = this.count(4);
    if (size > LARGEST_INTEGER_BYTES) {
      this.lua.fail(`integral size ${size} is larger than limit of ${LARGEST_INTEGER_BYTES}`);
    }
    return size;
  }

  private control(option: string): void {
    if (option === "<" || option === ">") this.littleEndian = option === "<";
    else if (option === "!") {
      const alignment = (this.alignment = this.count(NATIVE_ALIGNMENT));
      if (alignment === 0 || (alignment & (alignment - 1)) !== 0) {
        this.lua.fail(`alignment ${alignment} is not a power of 2`);
      }
    } else if (option !== " ") this.lua.failArgument(1, `invalid format option '${option}'`);
  }

  private count(fallback: number): number {
    const start = this.at;
    while (this.text[this.at] >= "0" && this.text[this.at] <= "9") this.at++;
    if (this.at === start) return fallback;
    const count = Number(this.text.slice(start, this.at));
    return count < 2 ** 31 ? count : this.lua.fail("integral size overflow");
  }
}

function pack(lua: Lua): number {
  const format = new Format(lua);
  const out = new ByteBuilder(lua);
  lua.pushNil();
  for (let index = 2; format.next();) {
    const { option, size, littleEndian } = format;
    out.integer(0, format.paddingAt(out.length));
    if (option === "x") out.byte(0);
    else if (option === "c" || option === "s") packString(lua, index++, format, out);
    else if (option === "f" || option === "d")
      out.float(lua.checkNumber(index++), size, littleEndian);
    else out.integer(Math.trunc(lua.checkNumber(index++)), size, littleEndian);
  }
  out.push();
  return 1;
}

function packString(lua: Lua, index: number, { option, size }: Format, out: ByteBuilder): void {
  const value = lua.checkString(index);
  // Redis blames the argument after the short one.
  if (lengthOf(value) < size) lua.failArgument(index + 1, "string too short");
  if (size > 0) value.end = value.start + size;
  out.slice(value);
  if (option === "s") out.byte(0);
}

function unpack(lua: Lua): number {
  const format = new Format(lua);
  const data = lua.checkString(2);
  let offset = lua.optionalInteger(3, 1) - 1;
  if (offset < 0) lua.failArgument(3, "offset must be 1 or greater");
  const base = lua.top;
  while (format.next()) {
    offset += format.paddingAt(offset);
    if (!lua.reserve(4)) lua.fail("stack overflow (too many results)");
    const size = format.option === "c" && format.size === 0 ? popSize(lua, base) : format.size;
    if (!(size >= 0 && offset + size <= lengthOf(data)))
      lua.failArgument(2, "data string too short");
    offset += unpackField(lua, format, { ...data, start: data.start + offset }, size);
  }
  lua.pushNumber(offset + 1);
  return lua.top - base;
}

/** `c0` takes its length from the field before it. */
function popSize(lua: Lua, base: number): number {
  if (lua.top === base || !lua.isNumeric(-1)) lua.fail("format 'c0' needs a previous size");
  const size = Math.trunc(lua.number(-1));
  lua.pop();
  return size;
}

/** Pushes the field at the start of `rest`, and returns how many bytes it took. */
function unpackField(
  lua: Lua,
  { option, littleEndian }: Format,
  rest: Slice,
  size: number,
): number {
  const { buffer, start } = rest;
  if (option === "s") {
    const length = viewOf(rest).indexOf(0);
    lua.meter.chargeBytes(length < 0 ? lengthOf(rest) : length);
    if (length < 0) lua.fail("unfinished string in data");
    lua.pushBytes(buffer, start, start + length);
    return length + 1;
  }
  if (option === "c") lua.pushBytes(buffer, start, start + size);
  else if (option !== "x") {
    const bytes = Buffer.from(buffer.subarray(start, start + size));
    lua.meter.charge(NUMBER_ELEMENTS);
    lua.pushNumber(numberIn(littleEndian ? bytes : bytes.reverse(), option));
  }
  return size;
}

function numberIn(littleEndian: Buffer, option: string): number {
  if (option === "f") return littleEndian.readFloatLE();
  if (option === "d") return littleEndian.readDoubleLE();
  const low = littleEndian.subarray(0, 8);
  const value = low.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  const signed = option === option.toLowerCase();
  return Number(signed ? BigInt.asIntN(8 * low.length, value) : value);
}

function size(lua: Lua): number {
  let total = 0;
  for (const format = new Format(lua); format.next();) {
    if (format.option === "s") lua.failArgument(1, "option 's' has no fixed size");
    if (format.option === "c" && format.size === 0) {
      lua.failArgument(1, "option 'c0' has no fixed size");
    }
    total += format.paddingAt(total) + format.size;
  }
  lua.pushNumber(total);
  return 1;
}

/** Converts between Lua values and C structures. */
export const struct: Members = { pack, unpack, size };
