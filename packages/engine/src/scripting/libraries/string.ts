/*
 * In WebAssembly C's `long` has 32 bits, and in Redis it has 64. Scripts print times in
 * milliseconds with `%d`, so the string functions that take large numbers are widened here.
 */
import { castToInt64 } from "../int64.js";
import type { Lua } from "../lua/lua.js";

const DIRECTIVE = /%([-+ #0]{0,5})(\d{0,2})(?:\.(\d{0,2}))?([^])/g;
const RADIXES: Readonly<Record<string, number | undefined>> = {
  d: 10,
  i: 10,
  u: 10,
  o: 8,
  x: 16,
  X: 16,
};
const LARGEST_INT = 2 ** 31 - 1;
const DIRECTIVE_ELEMENTS = 4;

/** Adapts Lua's string library, which is on top of the stack. */
export function adaptStringLibrary(lua: Lua): void {
  lua.wrap("format", format);
  lua.wrap("sub", sub);
}

/** Prints each integer that does not fit, and leaves a `%s` for it to Lua's own function. */
function format(lua: Lua, original: () => number): number {
  if (!hasWideArgument(lua)) return original();
  let index = 1;
  const rewrite = (whole: string, ...[flags, width, precision, kind]: string[]): string => {
    lua.meter.charge(DIRECTIVE_ELEMENTS);
    if (whole === "%%") return whole;
    const radix = RADIXES[kind];
    if (++index > lua.top || radix === undefined || !isWide(lua, index)) return whole;
    lua.pushText(printInteger(lua.number(index), { flags, width, precision, kind, radix }));
    lua.replace(index);
    return "%s";
  };
  lua.pushText(lua.checkText(1).replace(DIRECTIVE, rewrite));
  lua.replace(1);
  return original();
}

function hasWideArgument(lua: Lua): boolean {
  for (let index = lua.top; index > 1; index--) if (isWide(lua, index)) return true;
  return false;
}

/** A negative number counts, because `%x` prints all of its bits. */
function isWide(lua: Lua, index: number): boolean {
  const value = lua.number(index);
  return !(value >= 0 && value <= LARGEST_INT);
}

interface Directive {
  readonly flags: string;
  readonly width: string;
  readonly precision: string | undefined;
  readonly kind: string;
  readonly radix: number;
}

function printInteger(number: number, { flags, width, precision, kind, radix }: Directive): string {
  const signed = kind === "d" || kind === "i";
  const value = signed ? castToInt64(number) : toUint64(number);
  let digits = (value < 0n ? -value : value).toString(radix).padStart(Number(precision ?? 0), "0");
  let prefix = "";
  if (signed) prefix = value < 0n ? "-" : (["+", " "].find((sign) => flags.includes(sign)) ?? "");
  else if (flags.includes("#") && value !== 0n) {
    if (radix === 16) prefix = "0x";
    else if (radix === 8 && !digits.startsWith("0")) prefix = "0";
  }
  if (flags.includes("0") && !flags.includes("-") && precision === undefined) {
    digits = digits.padStart(Number(width) - prefix.length, "0");
  }
  const text = kind === "X" ? (prefix + digits).toUpperCase() : prefix + digits;
  return flags.includes("-") ? text.padEnd(Number(width)) : text.padStart(Number(width));
}

function toUint64(value: number): bigint {
  return value >= 2 ** 63 && value < 2 ** 64
    ? BigInt(value)
    : BigInt.asUintN(64, castToInt64(value));
}

/** `s:sub(i, 2^32)` means "to the end". */
function sub(lua: Lua, original: () => number): number {
  for (let index = 2; index <= 3; index++) {
    const position = lua.number(index);
    if (position > LARGEST_INT && position < 2 ** 63) {
      lua.pushNumber(LARGEST_INT);
      lua.replace(index);
    }
  }
  return original();
}
