/**
 * A page is a block that keys and snapshots may share. Its first word holds its kind and counts
 * its owners; whoever would change a page with another owner changes a copy.
 */

import { pointAt, type Slice } from "../bytes.js";
import { type Heap, offsetOf } from "../heap/heap.js";

/** Plain bytes: a long string, or a long entry of a sequence. */
export const BLOB = 0;
export const LEAF = 1;
export const BRANCH = 2;

const KIND_MASK = 3;
const ONE_OWNER = 4;

/** After the first word come a blob's length and, if it is an entry, the length of its field. */
const BLOB_HEADER_BYTES = 12;

export function createPage(heap: Heap, kind: number, bytes: number): number {
  const page = heap.allocate(bytes);
  heap.regionOf(page).words[offsetOf(page) >> 2] = ONE_OWNER | kind;
  return page;
}

/** A copy with one owner. The caller retains the pages that it points to. */
export function duplicatePage(heap: Heap, page: number): number {
  const copy = heap.duplicate(page);
  heap.regionOf(copy).words[offsetOf(copy) >> 2] = ONE_OWNER | kindOf(heap, page);
  return copy;
}

export function kindOf(heap: Heap, page: number): number {
  return heap.regionOf(page).words[offsetOf(page) >> 2] & KIND_MASK;
}

export function isShared(heap: Heap, page: number): boolean {
  return heap.regionOf(page).words[offsetOf(page) >> 2] >= 2 * ONE_OWNER;
}

export function addOwners(heap: Heap, page: number, owners: number): void {
  heap.regionOf(page).words[offsetOf(page) >> 2] += owners * ONE_OWNER;
}

export function createBlob(heap: Heap, length: number, spareBytes = 0): number {
  const blob = createPage(heap, BLOB, BLOB_HEADER_BYTES + length + spareBytes);
  setBlobLength(heap, blob, length);
  return blob;
}

export function setBlobLength(heap: Heap, blob: number, length: number): void {
  heap.regionOf(blob).words[(offsetOf(blob) >> 2) + 1] = length;
}

export function blobCapacity(heap: Heap, blob: number): number {
  return heap.capacityOf(blob) - BLOB_HEADER_BYTES;
}

export function readBlob(heap: Heap, blob: number, into: Slice): Slice {
  const { bytes, words } = heap.regionOf(blob);
  const at = offsetOf(blob);
  const start = at + BLOB_HEADER_BYTES;
  return pointAt(into, bytes, start, start + words[(at >> 2) + 1]);
}

export function setBlobFieldLength(heap: Heap, blob: number, length: number): void {
  heap.regionOf(blob).words[(offsetOf(blob) >> 2) + 2] = length;
}

export function readBlobEntry(heap: Heap, blob: number, field: Slice, value: Slice): void {
  readBlob(heap, blob, value);
  const fieldEnd = value.start + heap.regionOf(blob).words[(offsetOf(blob) >> 2) + 2];
  pointAt(field, value.buffer, value.start, fieldEnd);
  value.start = fieldEnd;
}
