import type { Slice } from "#resp";
import { CommandError } from "./errors.js";

const STAR = 0x2a;
const QUESTION = 0x3f;
const OPEN = 0x5b;
const CLOSE = 0x5d;
const BACKSLASH = 0x5c;
const CARET = 0x5e;
const DASH = 0x2d;
const NO_STAR = -1;

/** How many pattern bytes a match may read, beyond a few for each byte of its two inputs. */
export const MAX_GLOB_STEPS = 1_000_000;
const STEPS_PER_BYTE = 16;

/** Redis's glob matching. Throws a `CommandError` rather than backtrack past `MAX_GLOB_STEPS`. */
export function matchesGlob(pattern: Slice, text: Slice, ignoreCase = false): boolean {
  const matched = tryGlob(pattern, text, ignoreCase);
  if (matched !== undefined) return matched;
  throw new CommandError(`ERR pattern exceeds the limit of ${MAX_GLOB_STEPS} backtracking steps`);
}

/**
 * As `matchesGlob`, but undefined at the limit: for callers with no one to answer, such as the
 * delivery of a message to pattern subscribers.
 *
 * Every token but `*` takes exactly one byte. So after a mismatch only the latest star needs to
 * take one byte more: whatever an earlier star could absorb, the latest can too. That makes the
 * worst case the product of the two lengths, and the step limit bounds the product.
 */
export function tryGlob(pattern: Slice, text: Slice, ignoreCase = false): boolean | undefined {
  const { buffer, end } = pattern;
  // In Redis only the empty pattern matches the empty string; not even `*` does.
  if (text.start === text.end) return pattern.start === end;

  let steps = MAX_GLOB_STEPS + STEPS_PER_BYTE * (end - pattern.start + text.end - text.start);
  let token = pattern.start;
  let afterStar = NO_STAR;
  let starTookUntil = 0;
  for (let at = text.start; at < text.end;) {
    if (token < end && buffer[token] === STAR) {
      afterStar = ++token;
      if (token === end) return true;
      starTookUntil = at;
      continue;
    }
    const next = token < end ? matchToken(pattern, token, text.buffer[at], ignoreCase) : -token - 1;
    steps -= Math.abs(next) - token;
    if (steps < 0) return undefined;
    if (next > 0) {
      token = next;
      at++;
    } else if (afterStar === NO_STAR) {
      return false;
    } else {
      token = afterStar;
      at = ++starTookUntil;
    }
  }
  while (token < end && buffer[token] === STAR) token++;
  return token === end;
}

/** Where the token at `at` ends; negated if it does not match the byte. */
function matchToken(pattern: Slice, at: number, byte: number, ignoreCase: boolean): number {
  const { buffer, end } = pattern;
  if (buffer[at] === QUESTION) return at + 1;
  if (buffer[at] === OPEN) return matchClass(pattern, at + 1, byte, ignoreCase);
  if (buffer[at] === BACKSLASH && at + 1 < end) at++;
  return fold(buffer[at], ignoreCase) === fold(byte, ignoreCase) ? at + 1 : -at - 1;
}

/** A class that is never closed runs to the end of the pattern, and a range may run backwards. */
function matchClass({ buffer, end }: Slice, at: number, byte: number, ignoreCase: boolean): number {
  const negated = at < end && buffer[at] === CARET;
  if (negated) at++;
  const wanted = fold(byte, ignoreCase);
  let found = false;
  while (at < end && buffer[at] !== CLOSE) {
    if (buffer[at] === BACKSLASH && at + 1 < end) {
      found ||= buffer[at + 1] === byte;
      at += 2;
    } else if (at + 2 < end && buffer[at + 1] === DASH) {
      const from = signed(fold(buffer[at], ignoreCase));
      const to = signed(fold(buffer[at + 2], ignoreCase));
      found ||= signed(wanted) >= Math.min(from, to) && signed(wanted) <= Math.max(from, to);
      at += 3;
    } else {
      found ||= fold(buffer[at], ignoreCase) === wanted;
      at++;
    }
  }
  const next = Math.min(at + 1, end);
  return found === negated ? -next : next;
}

function fold(byte: number, ignoreCase: boolean): number {
  return ignoreCase && byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte;
}

/** Redis orders the ends of a range as C's `char`, which is signed on x86. */
function signed(byte: number): number {
  return (byte << 24) >> 24;
}
