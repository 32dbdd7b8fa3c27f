import { latin1Of, lengthOf, type Slice } from "#resp";
import { CommandError } from "../errors.js";
import { NOT_A_FLOAT } from "./double.js";
import {
  type BinaryFloat,
  divideToNearest,
  type FloatFormat,
  fractionOf,
  LONGEST_FLOAT_BYTES,
  parseFraction,
  parseInfinity,
  roundFraction,
} from "./float-text.js";

/**
 * The 80-bit x87 number in which Redis computes INCRBYFLOAT. Its eleven extra bits are why
 * 0.1 + 0.2 prints as 0.3 there, so it is emulated exactly, in integers.
 */
export type LongDouble = BinaryFloat | "infinity" | "-infinity";

export const LONG_DOUBLE_ZERO: LongDouble = { significand: 0n, exponent: 0 };

const X87: FloatFormat = { significandBits: 64, minExponent: -16445, maxExponent: 16320 };
const PRINTED_DECIMALS = 17;

export function parseLongDouble(text: Slice): LongDouble | undefined {
  if (lengthOf(text) > LONGEST_FLOAT_BYTES) return undefined;
  const spelling = latin1Of(text);
  const infinity = parseInfinity(spelling);
  if (infinity !== undefined) return infinity > 0 ? "infinity" : "-infinity";
  const fraction = parseFraction(spelling);
  return fraction && roundFraction(fraction, X87);
}

export function longDoubleOf(arg: Slice, message = NOT_A_FLOAT): LongDouble {
  const value = parseLongDouble(arg);
  if (value === undefined) throw new CommandError(message);
  return value;
}

/** The rounded sum, or undefined if it is not finite. */
export function addLongDoubles(a: LongDouble, b: LongDouble): BinaryFloat | undefined {
  if (typeof a === "string" || typeof b === "string") return undefined;
  const exponent = Math.min(a.exponent, b.exponent);
  const significand =
    (a.significand << BigInt(a.exponent - exponent)) +
    (b.significand << BigInt(b.exponent - exponent));
  return roundLongDouble({ significand, exponent });
}

/** The nearest long double to an exact result, or undefined if it is not finite. */
export function roundLongDouble(exact: BinaryFloat): BinaryFloat | undefined {
  return roundFraction(fractionOf(exact), X87);
}

/** Seventeen decimals, less the trailing zeros, and never an exponent. */
export function formatLongDouble(value: BinaryFloat): string {
  const { negative, numerator, denominator } = fractionOf(value);
  const units = divideToNearest(numerator * 10n ** BigInt(PRINTED_DECIMALS), denominator);
  const digits = String(units).padStart(PRINTED_DECIMALS + 1, "0");
  const whole = digits.slice(0, -PRINTED_DECIMALS);
  const decimals = digits.slice(-PRINTED_DECIMALS).replace(/0+$/, "");
  return (negative && units !== 0n ? "-" : "") + whole + (decimals === "" ? "" : `.${decimals}`);
}
