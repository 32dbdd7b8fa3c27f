import { type Args, latin1Of } from "#resp";
import type { KeyAccess, KeySpec } from "./command.js";

/**
 * Keys from position `first` to `last` (negative counts from the end). Without `access`, a read
 * needs read permission on them and a write needs both read and write permission.
 */
export function keyRange(first: number, last: number, step = 1, access?: KeyAccess): KeySpec {
  return {
    first,
    last,
    step,
    movable: false,
    each(args, usual, visit) {
      const end = Math.min(last < 0 ? args.length + last : last, args.length - 1);
      for (let position = first; position <= end; position += step) {
        visit(position, access ?? usual);
      }
    },
  };
}

export function keyAt(position: number, access?: KeyAccess): KeySpec {
  return keyRange(position, position, 1, access);
}

export const firstKey = keyAt(1);
/** For a write whose reply tells nothing of the old value: `LPUSH`, `HSET`, `EXPIRE`. */
export const firstKeyWritten = keyAt(1, "write");
/** For a read of a key's size or type, which any permission on it allows: `LLEN`, `TYPE`. */
export const firstKeyInspected = keyAt(1, "none");
export const allKeys = keyRange(1, -1);

/** Keys that only the arguments can place. `fixed` is the part that `COMMAND` can describe. */
export function movableKeys(each: KeySpec["each"], fixed?: KeySpec): KeySpec {
  const { first, last, step } = fixed ?? { first: 0, last: 0, step: 0 };
  return { first, last, step, movable: true, each };
}

/** A count at `position`, followed by that many keys. */
export function countedKeys(position: number, access?: KeyAccess): KeySpec {
  return movableKeys((args, usual, visit) => {
    const count = keyCountAt(args, position);
    for (let i = 1; i <= count; i++) visit(position + i, access ?? usual);
  });
}

function keyCountAt(args: Args, position: number): number {
  const count = position < args.length ? Number(latin1Of(args[position])) : 0;
  return Number.isInteger(count) && position + count < args.length ? count : 0;
}

/** Several specs in turn, such as a destination and its sources. Fixed ones must be adjacent. */
export function keysOf(...specs: readonly KeySpec[]): KeySpec {
  const fixed = specs.filter((spec) => spec.first > 0);
  return {
    first: fixed.at(0)?.first ?? 0,
    last: fixed.at(-1)?.last ?? 0,
    step: fixed.at(-1)?.step ?? 0,
    movable: specs.some((spec) => spec.movable),
    each(args, usual, visit) {
      for (const spec of specs) spec.each(args, usual, visit);
    },
  };
}
