import type { Slice } from "../bytes.js";
import type { Entry } from "../pages/cursor.js";
import type { Sequence } from "../sequence.js";
import { serialKey } from "./encoding.js";

/** Looks up a key in a sequence that is kept in the order of its fields. */
export function rowOf(table: Sequence, key: Slice): Entry | undefined {
  const rank = table.find(key);
  return rank < 0 ? undefined : table.at(rank);
}

export function existingRow(table: Sequence, key: Slice): Entry {
  return table.at(existingRank(table, key));
}

export function put(table: Sequence, key: Slice, value?: Slice): void {
  const rank = table.find(key);
  if (rank < 0) table.insert(~rank, key, value);
  else table.replace(rank, key, value);
}

export function remove(table: Sequence, key: Slice): void {
  table.remove(existingRank(table, key));
}

/** Where the rows are whose keys start with a serial number. */
export function ranksOf(table: Sequence, serial: number): { first: number; count: number } {
  const first = table.lowerBound(serialKey(serial));
  return { first, count: table.lowerBound(serialKey(serial + 1)) - first };
}

export function removeAllOf(table: Sequence, serial: number): void {
  const { first, count } = ranksOf(table, serial);
  table.remove(first, count);
}

function existingRank(table: Sequence, key: Slice): number {
  const rank = table.find(key);
  if (rank < 0) throw new Error("the tables of a stream's consumer groups disagree");
  return rank;
}
