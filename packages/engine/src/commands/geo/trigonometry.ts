/*
 * Distances decide what GEOSEARCHSTORE stores, so every node must get the same bits. Math.sin and
 * its kin differ between versions of Node.js; addition, multiplication, division and square roots
 * do not. These functions sum Taylor series in pairs of doubles (about 106 bits) and round once,
 * which also makes them agree with a good C library.
 */

/** The unevaluated sum of a double and a far smaller correction. */
interface Pair {
  readonly high: number;
  readonly low: number;
}

const HALF_PI: Pair = { high: Math.PI / 2, low: 6.123233995736766e-17 };
const ONE: Pair = { high: 1, low: 0 };
/** Multiplying by 2^27 + 1 splits a double into halves whose products are exact. */
const SPLITTER = 134217729;
/** A series ends when its terms are this small beside the first. */
const NEGLIGIBLE = 1e-23;

export function sin(radians: number): number {
  return sineAfterQuarterTurns(radians, 0);
}

export function cos(radians: number): number {
  return sineAfterQuarterTurns(radians, 1);
}

export function asin(sine: number): number {
  if (sine < 0) return -asin(-sine);
  if (sine <= 0.5) return arcsineSeries(exact(sine)).high;
  if (sine >= 1) return HALF_PI.high;
  // The series is slow near 1, so use asin x = pi/2 - 2 asin sqrt((1 - x) / 2).
  return add(HALF_PI, multiply(arcsineSeries(squareRoot((1 - sine) / 2)), exact(-2))).high;
}

function sineAfterQuarterTurns(radians: number, quarterTurns: number): number {
  const nearest = Math.round(radians / HALF_PI.high);
  const rest = add(exact(radians), multiply(HALF_PI, exact(-nearest)));
  const quadrant = (nearest + quarterTurns) & 3;
  const value =
    quadrant % 2 === 0
      ? series(
          rest,
          rest,
          () => -1,
          (n) => 2 * n * (2 * n + 1),
        )
      : series(
          ONE,
          rest,
          () => -1,
          (n) => 2 * n * (2 * n - 1),
        );
  return quadrant < 2 ? value.high : -value.high;
}

function arcsineSeries(x: Pair): Pair {
  return series(
    x,
    x,
    (n) => (2 * n - 1) * (2 * n - 1),
    (n) => 2 * n * (2 * n + 1),
  );
}

/** Sums terms of which the n-th is the one before, times x squared, times a fraction. */
function series(
  first: Pair,
  x: Pair,
  numerator: (n: number) => number,
  denominator: (n: number) => number,
): Pair {
  const square = multiply(x, x);
  const smallest = Math.abs(first.high) * NEGLIGIBLE;
  let sum = first;
  for (let n = 1, term = first; Math.abs(term.high) > smallest; n++) {
    term = divide(multiply(multiply(term, square), exact(numerator(n))), denominator(n));
    sum = add(sum, term);
  }
  return sum;
}

function exact(value: number): Pair {
  return { high: value, low: 0 };
}

function normalized(large: number, small: number): Pair {
  const high = large + small;
  return { high, low: small - (high - large) };
}

function add(a: Pair, b: Pair): Pair {
  const sum = a.high + b.high;
  const fromB = sum - a.high;
  const lost = a.high - (sum - fromB) + (b.high - fromB);
  return normalized(sum, lost + a.low + b.low);
}

function multiply(a: Pair, b: Pair): Pair {
  const lost = productError(a.high, b.high);
  return normalized(a.high * b.high, lost + a.high * b.low + a.low * b.high);
}

function divide(a: Pair, divisor: number): Pair {
  const quotient = a.high / divisor;
  const remainder = a.high - quotient * divisor - productError(quotient, divisor) + a.low;
  return normalized(quotient, remainder / divisor);
}

function squareRoot(value: number): Pair {
  const root = Math.sqrt(value);
  return normalized(root, (value - root * root - productError(root, root)) / (2 * root));
}

/** What rounding takes from `a * b` (Dekker's method). */
function productError(a: number, b: number): number {
  const aTop = SPLITTER * a - (SPLITTER * a - a);
  const bTop = SPLITTER * b - (SPLITTER * b - b);
  const aRest = a - aTop;
  const bRest = b - bTop;
  return aTop * bTop - a * b + aTop * bRest + aRest * bTop + aRest * bRest;
}
