/** Writes the values that are one run of bytes: in the record while short, else in a blob. */

import { copySlice, type Slice } from "../bytes.js";
import type { Contents } from "../contents.js";
import { blobCapacity, createBlob, isShared, readBlob, setBlobLength } from "../pages/page.js";
import { collectionBodyBytes, IN_BLOB, LONGEST_INLINE_VALUE } from "./record.js";
import type { Table } from "./table.js";

const BLOB_BODY_BYTES = collectionBodyBytes(1, 0);

/** Opens a new record for a value of `length` bytes, which the caller writes. */
export function createBytesRecord(
  { record, heap }: Contents,
  key: Slice,
  form: number,
  length: number,
  usage: number,
): void {
  if (length <= LONGEST_INLINE_VALUE) {
    record.create(key, form, length, usage);
  } else {
    record.create(key, form | IN_BLOB, BLOB_BODY_BYTES, usage).formatPages(1);
    record.setPage(0, createBlob(heap, length));
  }
}

/** Points `into` at the open record's value, which is made its own and zero-padded to a length. */
export function growBytesRecord(
  contents: Contents,
  table: Table,
  hash: number,
  minLength: number,
  into: Slice,
): Slice {
  const { record, heap } = contents;
  record.value(into);
  const oldLength = into.end - into.start;
  const length = Math.max(oldLength, minLength);
  if (length <= LONGEST_INLINE_VALUE) {
    if (!record.growInPlace(length)) contents.reshapeRecord(table, hash, record.form, length);
  } else if (hasOwnBlobFor(contents, length)) {
    setBlobLength(heap, record.page(0), length);
  } else {
    // Growing by a share of what is there makes a run of appends linear.
    const blob = createBlob(heap, length, length > oldLength ? oldLength >> 2 : 0);
    const { buffer, start } = readBlob(heap, blob, { ...into });
    copySlice(into, buffer, start);
    if (record.form & IN_BLOB) contents.pages.release(record.page(0));
    else contents.reshapeRecord(table, hash, record.form | IN_BLOB, BLOB_BODY_BYTES);
    record.formatPages(1);
    record.setPage(0, blob);
  }
  record.value(into);
  if (length > oldLength) into.buffer.fill(0, into.start + oldLength, into.end);
  return into;
}

function hasOwnBlobFor({ record, heap }: Contents, length: number): boolean {
  if (!(record.form & IN_BLOB)) return false;
  return !isShared(heap, record.page(0)) && blobCapacity(heap, record.page(0)) >= length;
}
