import type { Slice } from "#resp";
import { compareSlices, type List } from "#store";

export interface Search {
  readonly element: Slice;
  readonly fromTail: boolean;
  /** How many matches to pass over first. */
  readonly skip: number;
  readonly maxMatches: number;
  readonly maxCompared: number;
}

/** The indexes of the matching elements, in the order found. Charges for those it compared. */
export function findAll(list: List, search: Search, charge: (steps: number) => void): number[] {
  const { element, fromTail, maxMatches, maxCompared } = search;
  const indexes: number[] = [];
  let { skip } = search;
  let compared = 0;
  const cursor = list.cursor(fromTail ? list.length - 1 : 0);
  for (; cursor.valid && compared < maxCompared && indexes.length < maxMatches; compared++) {
    if (compareSlices(cursor.field, element) === 0 && skip-- <= 0) indexes.push(cursor.rank);
    if (fromTail) cursor.previous();
    else cursor.next();
  }
  charge(compared);
  return indexes;
}
