import { latin1Of, lengthOf, type Slice } from "#resp";
import { CommandError } from "../errors.js";
import {
  DECIMAL_FLOAT,
  type FloatFormat,
  LONGEST_FLOAT_BYTES,
  parseFraction,
  parseInfinity,
  roundFraction,
} from "./float-text.js";

export const NOT_A_FLOAT = "ERR value is not a valid float";

const DOUBLE: FloatFormat = { significandBits: 53, minExponent: -1074, maxExponent: 971 };
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;

/** Fifteen digits and their power of ten are both exact doubles, so one division rounds right. */
const LONGEST_PLAIN_BYTES = 15;

/**
 * Reads a double as Redis reads a score: decimal, hexadecimal or `inf`, with nothing around it.
 * NaN, and a number that would round to zero or to infinity, give undefined.
 */
export function parseDouble(text: Slice): number | undefined {
  if (lengthOf(text) > LONGEST_FLOAT_BYTES) return undefined;
  return parsePlainDecimal(text) ?? parseAnySpelling(latin1Of(text));
}

export function doubleOf(arg: Slice, message = NOT_A_FLOAT): number {
  const value = parseDouble(arg);
  if (value === undefined) throw new CommandError(message);
  return value;
}

function parsePlainDecimal({ buffer, start, end }: Slice): number | undefined {
  if (end - start > LONGEST_PLAIN_BYTES) return undefined;
  const negative = end > start && buffer[start] === MINUS;
  let digits = 0;
  let sawDigit = false;
  let sawPoint = false;
  let scale = 1;
  for (let at = negative ? start + 1 : start; at < end; at++) {
    const digit = buffer[at] - ZERO;
    if (digit >= 0 && digit <= 9) {
      digits = digits * 10 + digit;
      sawDigit = true;
      if (sawPoint) scale *= 10;
    } else if (buffer[at] === POINT && !sawPoint) {
      sawPoint = true;
    } else {
      return undefined;
    }
  }
  if (!sawDigit) return undefined;
  return (negative ? -digits : digits) / scale;
}

function parseAnySpelling(text: string): number | undefined {
  if (DECIMAL_FLOAT.test(text)) {
    const value = Number(text);
    const vanished = value === 0 && /^[^e]*[1-9]/i.test(text);
    return Number.isFinite(value) && !vanished ? value : undefined;
  }
  const fraction = parseFraction(text);
  if (fraction === undefined) return parseInfinity(text);
  const rounded = roundFraction(fraction, DOUBLE);
  if (rounded === undefined) return undefined;
  const magnitude = Math.abs(Number(rounded.significand)) * powerOfTwo(rounded.exponent);
  return fraction.negative ? -magnitude : magnitude;
}

/** The language lets `**` be approximate, and every node must get the same bits. */
function powerOfTwo(exponent: number): number {
  let power = 1;
  for (let i = 0; i < Math.abs(exponent); i++) power *= exponent < 0 ? 0.5 : 2;
  return power;
}
