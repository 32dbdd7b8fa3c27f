const SIGNIFICANT_DIGITS = 17;

/** Formats a double as C's `%.17g` does, which is how Redis 7.0 prints scores. */
export function formatDouble(value: number): string {
  if (Number.isSafeInteger(value)) return Object.is(value, -0) ? "-0" : String(value);
  if (Number.isNaN(value)) return "nan";
  if (!Number.isFinite(value)) return value > 0 ? "inf" : "-inf";

  const { digits, exponent } = roundedDigits(Math.abs(value));
  const sign = value < 0 ? "-" : "";
  if (exponent < -4 || exponent >= SIGNIFICANT_DIGITS) {
    const power = String(Math.abs(exponent)).padStart(2, "0");
    return `${sign}${withPoint(digits, 1)}e${exponent < 0 ? "-" : "+"}${power}`;
  }
  if (exponent < 0) return sign + withPoint("0".repeat(-exponent) + digits, 1);
  return sign + withPoint(digits, exponent + 1);
}

function roundedDigits(magnitude: number): { digits: string; exponent: number } {
  let [mantissa, exponent] = magnitude.toExponential(SIGNIFICANT_DIGITS - 1).split("e");
  // JavaScript rounds an exact tie up, and C rounds it to the even digit.
  if (Number(mantissa.at(-1)) % 2 === 1) {
    const tie = /^(\d\.\d{15}[02468])50*e(.*)$/.exec(magnitude.toExponential(60));
    if (tie) [, mantissa, exponent] = tie;
  }
  return { digits: mantissa.replace(".", ""), exponent: Number(exponent) };
}

function withPoint(digits: string, wholeDigits: number): string {
  const fraction = digits.slice(wholeDigits).replace(/0+$/, "");
  return digits.slice(0, wholeDigits) + (fraction === "" ? "" : `.${fraction}`);
}
