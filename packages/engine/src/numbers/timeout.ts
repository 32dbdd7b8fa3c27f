import type { Slice } from "#resp";
import { CommandError } from "../errors.js";
import { fractionOf } from "./float-text.js";
import { INT64_MAX, int64Of } from "./integer.js";
import { longDoubleOf, roundLongDouble } from "./long-double.js";

const NEGATIVE = "ERR timeout is negative";
const OUT_OF_RANGE = "ERR timeout is out of range";

/** A blocking command's timeout in seconds, as milliseconds rounded up. 0 waits for ever. */
export function timeoutMsOfSeconds(arg: Slice, nowMs: number): number {
  const seconds = longDoubleOf(arg, "ERR timeout is not a float or out of range");
  if (typeof seconds === "string") {
    throw new CommandError(seconds === "infinity" ? OUT_OF_RANGE : NEGATIVE);
  }
  const exact = { significand: seconds.significand * 1000n, exponent: seconds.exponent };
  const { negative, numerator, denominator } = fractionOf(roundLongDouble(exact) ?? exact);
  const ceiling = (negative ? -numerator : numerator + denominator - 1n) / denominator;
  return checkedTimeoutMs(ceiling, nowMs);
}

/** A blocking command's timeout in whole milliseconds. 0 waits for ever. */
export function timeoutMsOfMilliseconds(arg: Slice, nowMs: number): number {
  const timeoutMs = int64Of(arg, "ERR timeout is not an integer or out of range");
  return checkedTimeoutMs(BigInt(timeoutMs), nowMs);
}

function checkedTimeoutMs(timeoutMs: bigint, nowMs: number): number {
  if (timeoutMs < 0n) throw new CommandError(NEGATIVE);
  if (timeoutMs > INT64_MAX - BigInt(Math.floor(nowMs))) throw new CommandError(OUT_OF_RANGE);
  return Number(timeoutMs);
}
