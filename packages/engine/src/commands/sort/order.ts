import type { Slice } from "#resp";
import { List, MemberSet, NO_BYTES, SortedSet } from "#store";
import type { Context } from "../../context.js";
import { CommandError } from "../../errors.js";
import { MemberBatch } from "../member-batch.js";
import { parseLenientDouble } from "../sorted-set/interval.js";
import type { SortOptions } from "./options.js";

/** The elements that `SORT` selects: those at `indexes` of the batch, in that order. */
export interface Selection {
  readonly elements: MemberBatch;
  readonly indexes: readonly number[];
}

function gather({ db, args, charge }: Context): MemberBatch {
  const elements = new MemberBatch();
  const add = (element: Slice): void => {
    charge(1);
    elements.add(element, 0);
  };
  const type = db.typeOf(args[1]);
  if (type === "set") MemberSet.open(db, args[1])?.forEach(add);
  else if (type === "zset") for (const { member } of SortedSet.open(db, args[1]) ?? []) add(member);
  else for (const element of List.open(db, args[1]) ?? []) add(element);
  return elements;
}

export function select(context: Context, options: SortOptions): Selection {
  const elements = gather(context);
  const indexes = elements.indexes();
  const direction = options.descending ? -1 : 1;
  if (options.sorts) {
    const compare = comparisonOf(context, elements, options);
    indexes.sort((a, b) => direction * compare(a, b));
  } else if (context.db.typeOf(context.args[1]) !== "set") {
    if (options.descending) indexes.reverse();
  } else if (options.destination !== undefined || context.scripted) {
    // Redis sorts a set here even when told not to, so that its replicas get the same result.
    indexes.sort((a, b) => direction * elements.compare(a, b));
  }
  const { offset, limit } = options;
  return { elements, indexes: indexes.slice(offset, limit < 0 ? undefined : offset + limit) };
}

function comparisonOf(
  { db }: Context,
  elements: MemberBatch,
  { by, alphabetical }: SortOptions,
): (a: number, b: number) => number {
  if (alphabetical && by === undefined) return elements.compare;
  const weights = new MemberBatch();
  for (let index = 0; index < elements.size; index++) {
    const element = elements.member(index);
    const weight = by === undefined ? element : by(db, element);
    // The score puts elements without a weight before all others.
    if (alphabetical) weights.add(weight ?? NO_BYTES, weight === undefined ? 0 : 1);
    else if (weight !== undefined) elements.scores[index] = numberOf(weight);
  }
  return alphabetical ? weights.compare : elements.compare;
}

function numberOf(weight: Slice): number {
  const number = parseLenientDouble(weight);
  if (number !== undefined) return number;
  throw new CommandError("ERR One or more scores can't be converted into double");
}
