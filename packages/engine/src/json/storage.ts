import { latin1Of, lengthOf, type Slice, sliceOfLatin1 } from "#resp";
import { type Database, KEEP_DEADLINE, NO_DEADLINE } from "#store";
import { Work } from "./limits.js";
import { parseJson } from "./parser.js";
import { JsonValue } from "./value.js";

/** A document is stored as its canonical JSON text. Throws if the key has another type. */
export function documentText(db: Database, key: Slice): Slice | undefined {
  return db.get(key, "json");
}

/** Replaces a key with a document, for `RESTORE` and import. Bad JSON changes nothing. */
export function storeDocument(db: Database, key: Slice, json: Slice): void {
  const { text } = parseJson(json, new Work(() => {}));
  db.set(key, sliceOfLatin1(text), NO_DEADLINE, "json");
}

export function readDocument(db: Database, key: Slice, work: Work): JsonValue | undefined {
  const stored = documentText(db, key);
  if (stored === undefined) return undefined;
  work.spendBytes(lengthOf(stored));
  return new JsonValue(latin1Of(stored), work);
}

export function writeDocument(db: Database, key: Slice, canonical: string): void {
  db.set(key, sliceOfLatin1(canonical), KEEP_DEADLINE, "json");
}
