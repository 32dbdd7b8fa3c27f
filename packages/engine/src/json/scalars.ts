import { INT64_MIN } from "../numbers/index.js";

const UINT64_MAX = 2n ** 64n - 1n;
const LONGEST_INTEGER = String(UINT64_MAX).length;

/** An integer is a `bigint`, and any other number a `number`. */
export type JsonNumber = bigint | number;

/** Whether an integer is stored exactly. */
export function isExact(value: bigint): boolean {
  return value >= INT64_MIN && value <= UINT64_MAX;
}

/** The value of a well-formed JSON number. */
export function numberOf(text: string): JsonNumber {
  if (text.length > LONGEST_INTEGER || text === "-0" || /[.eE]/.test(text)) return Number(text);
  const value = BigInt(text);
  return isExact(value) ? value : Number(text);
}

/** The shortest text that gives the number back, and that tells a float from an integer. */
export function printNumber(value: JsonNumber): string {
  if (typeof value === "bigint") return String(value);
  if (value === 0) return Object.is(value, -0) ? "-0.0" : "0.0";
  const magnitude = Math.abs(value);
  if (magnitude >= 1e16 || magnitude < 1e-5) return value.toExponential().replace("+", "");
  return Number.isInteger(value) ? `${value}.0` : String(value);
}

/** Text here holds one byte of UTF-8 in each character. These two go to and from real characters. */
export function decodeUtf8(bytes: string): string {
  return Buffer.from(bytes, "latin1").toString();
}

export function encodeUtf8(characters: string): string {
  return Buffer.from(characters).toString("latin1");
}

/** The canonical JSON string for these bytes. Those above 0x7f pass through untouched. */
export function quote(bytes: string): string {
  return JSON.stringify(bytes);
}

/** The bytes of a canonical JSON string, whose only `\u` escapes are of control characters. */
export function unquote(canonical: string): string {
  return JSON.parse(canonical) as string;
}
