/** A finite number as an exact fraction. */
export interface Fraction {
  readonly negative: boolean;
  readonly numerator: bigint;
  readonly denominator: bigint;
}

/** A binary floating-point format, by its significand and the weight of that one's last bit. */
export interface FloatFormat {
  readonly significandBits: number;
  readonly minExponent: number;
  readonly maxExponent: number;
}

/** The value `significand * 2 ** exponent`. */
export interface BinaryFloat {
  readonly significand: bigint;
  readonly exponent: number;
}

export const DECIMAL_FLOAT = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;
const HEX_FLOAT = /^([+-]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?(?:p([+-]?\d+))?$/i;
const INFINITY = /^[+-]?inf(?:inity)?$/i;

/** Exact arithmetic costs more than linear time, so longer text is refused, as in Redis. */
export const LONGEST_FLOAT_BYTES = 5 * 1024 - 1;

/** With text of that length, a power beyond these is out of every format's range. */
const MAX_POWER_OF_TEN = 11_000;
const MAX_POWER_OF_TWO = 40_000;

/** The infinity that the text spells for C's `strtod`, if it does. */
export function parseInfinity(text: string): number | undefined {
  if (!INFINITY.test(text)) return undefined;
  return text.startsWith("-") ? -Infinity : Infinity;
}

/** Reads the whole text as C's `strtod` reads a decimal or hexadecimal number, without rounding. */
export function parseFraction(text: string): Fraction | undefined {
  if (text.length > LONGEST_FLOAT_BYTES) return undefined;
  const decimal = DECIMAL_FLOAT.exec(text);
  const parts = decimal ?? HEX_FLOAT.exec(text);
  if (parts === null) return undefined;

  const [, sign, whole, decimals = "", exponent = "0"] = parts;
  const negative = sign === "-";
  const digits = BigInt((decimal ? "" : "0x") + whole + decimals);
  if (digits === 0n) return { negative, numerator: 0n, denominator: 1n };

  const power = Number(exponent) - decimals.length * (decimal ? 1 : 4);
  if (Math.abs(power) > (decimal ? MAX_POWER_OF_TEN : MAX_POWER_OF_TWO)) return undefined;
  const scale = (decimal ? 10n : 2n) ** BigInt(Math.abs(power));
  return power >= 0
    ? { negative, numerator: digits * scale, denominator: 1n }
    : { negative, numerator: digits, denominator: scale };
}

/**
 * The nearest float, ties to even; undefined if the fraction overflows or vanishes.
 *
 * The lengths of the two terms give the exponent to within one. The fraction is scaled so that its
 * whole part is the significand, and the remainder of that one division decides the rounding.
 */
export function roundFraction(fraction: Fraction, format: FloatFormat): BinaryFloat | undefined {
  const { negative, numerator, denominator } = fraction;
  if (numerator === 0n) return { significand: 0n, exponent: 0 };

  let magnitude = bitLength(numerator) - bitLength(denominator);
  const [top, bottom] = scaled(fraction, magnitude);
  if (top >= bottom) magnitude++;
  const exponent = Math.max(magnitude - format.significandBits, format.minExponent);
  const significand = divideToNearest(...scaled(fraction, exponent));

  const carry = bitLength(significand) > format.significandBits ? 1 : 0;
  if (significand === 0n || exponent + carry > format.maxExponent) return undefined;
  return { significand: negative ? -significand : significand, exponent };
}

export function fractionOf({ significand, exponent }: BinaryFloat): Fraction {
  const negative = significand < 0n;
  const whole = { negative, numerator: negative ? -significand : significand, denominator: 1n };
  const [numerator, denominator] = scaled(whole, -exponent);
  return { negative, numerator, denominator };
}

/** Divides two positive integers, rounding ties to even. */
export function divideToNearest(numerator: bigint, denominator: bigint): bigint {
  const quotient = numerator / denominator;
  const excess = 2n * (numerator - quotient * denominator) - denominator;
  return excess > 0n || (excess === 0n && quotient % 2n === 1n) ? quotient + 1n : quotient;
}

/** The terms of the fraction divided by `2 ** exponent`. */
function scaled({ numerator, denominator }: Fraction, exponent: number): [bigint, bigint] {
  return exponent >= 0
    ? [numerator, denominator << BigInt(exponent)]
    : [numerator << BigInt(-exponent), denominator];
}

function bitLength(value: bigint): number {
  return value.toString(2).length;
}
