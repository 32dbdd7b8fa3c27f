import { latin1Of, lengthOf, type Slice } from "#resp";
import { GREATEST_STREAM_ID } from "#store";
import { CommandError } from "../../errors.js";

export const GREATEST_HALF = (1n << 64n) - 1n;
const LONGEST_ID_BYTES = 127;
const OPEN_PARENTHESIS = 0x28;

export function formatId(id: bigint): string {
  return `${id >> 64n}-${id & GREATEST_HALF}`;
}

export function isSymbol(arg: Slice, symbol: string): boolean {
  return lengthOf(arg) === 1 && arg.buffer[arg.start] === symbol.charCodeAt(0);
}

/** Reads `ms-sequence`, or `ms` alone. */
export function parseId(arg: Slice, missingSequence = 0n): bigint | undefined {
  if (lengthOf(arg) > LONGEST_ID_BYTES) return undefined;
  const text = latin1Of(arg);
  const dash = text.indexOf("-");
  const ms = parseHalf(dash < 0 ? text : text.slice(0, dash));
  const sequence = dash < 0 ? missingSequence : parseHalf(text.slice(dash + 1));
  return ms === undefined || sequence === undefined ? undefined : (ms << 64n) | sequence;
}

/** Redis reads these with `strtoull`, which allows leading spaces, a plus and zeros. */
function parseHalf(text: string): bigint | undefined {
  if (!/^[ \t-\r]*(?:\+?\d+|-0+)$/.test(text)) return undefined;
  const half = BigInt(text);
  return half <= GREATEST_HALF ? half : undefined;
}

export function idOf(arg: Slice, missingSequence = 0n): bigint {
  const id = parseId(arg, missingSequence);
  if (id !== undefined) return id;
  throw new CommandError("ERR Invalid stream ID specified as stream command argument");
}

/** An id, or `-` or `+` for the smallest or greatest. */
export function boundOf(arg: Slice, missingSequence = 0n): bigint {
  if (isSymbol(arg, "-")) return 0n;
  return isSymbol(arg, "+") ? GREATEST_STREAM_ID : idOf(arg, missingSequence);
}

/** The first id of an interval. `(` before an id leaves it out. */
export function startOf(arg: Slice): bigint {
  if (!isExclusive(arg)) return boundOf(arg);
  const id = idOf({ ...arg, start: arg.start + 1 });
  if (id === GREATEST_STREAM_ID) throw new CommandError("ERR invalid start ID for the interval");
  return id + 1n;
}

/** The last id of an interval. */
export function endOf(arg: Slice): bigint {
  if (!isExclusive(arg)) return boundOf(arg, GREATEST_HALF);
  const id = idOf({ ...arg, start: arg.start + 1 }, GREATEST_HALF);
  if (id === 0n) throw new CommandError("ERR invalid end ID for the interval");
  return id - 1n;
}

function isExclusive(arg: Slice): boolean {
  return lengthOf(arg) > 1 && arg.buffer[arg.start] === OPEN_PARENTHESIS;
}
