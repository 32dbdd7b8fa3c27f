import { copySlice, emptySlice, NO_BYTES, type Slice } from "../bytes.js";
import type { Heap } from "../heap/heap.js";
import { Branch, MOST_CHILDREN, prefixOf } from "./branch.js";
import { BLOB_ENTRY_BYTES, Leaf, leafBytes, LONGEST_PACKED_ENTRY, packedBytes } from "./leaf.js";
import { BRANCH, createBlob, kindOf, LEAF, readBlob, setBlobFieldLength } from "./page.js";
import type { Pages } from "./pages.js";

const MOST_LEAF_BYTES = 2048;
const MOST_LEAF_ENTRIES = 128;

/** From this many entries on, a push takes a whole leaf at once, as more are likely to follow. */
const LONG_SEQUENCE = 256;

/** Two neighbours merge if together they are no fuller than this. */
const MERGE_FILL = 0.75;
/** A page this empty looks for a neighbour to merge with. */
const SPARSE_FILL = 0.35;

/**
 * Changes counted B+trees.
 *
 * Entries are in the leaves, and a branch knows how many lie below each child, so a rank is found
 * in O(log n). The tree has no order of its own: callers say at which rank an entry goes. Every
 * operation takes a root (0 for an empty tree), copies the shared pages on its path, and returns
 * the new root. A page takes a new entry first and splits if that made it too large; a page that a
 * removal leaves sparse merges with a neighbour that has room.
 */
export class TreeEditor {
  private readonly heap: Heap;
  private readonly leaf: Leaf;
  private readonly otherLeaf: Leaf;
  private readonly branch: Branch;
  private readonly otherBranch: Branch;
  private readonly scratchField = emptySlice();
  private readonly scratchValue = emptySlice();

  // The `put` in progress.
  private field: Slice = NO_BYTES;
  private value: Slice = NO_BYTES;
  private replaced = 0;
  private length = 0;
  private isPush = false;
  /** The right half of the page that has just split, or 0. */
  private splitOff = 0;

  constructor(private readonly pages: Pages) {
    this.heap = pages.heap;
    this.leaf = new Leaf(this.heap);
    this.otherLeaf = new Leaf(this.heap);
    this.branch = new Branch(this.heap);
    this.otherBranch = new Branch(this.heap);
  }

  /** Puts an entry at a rank, in place of `replaced` entries: 0 or 1. */
  put(root: number, rank: number, replaced: number, field: Slice, value: Slice): number {
    this.pages.version++;
    this.field = this.heap.stable(field);
    this.value = this.heap.stable(value);
    this.replaced = replaced;
    this.length = this.pages.lengthOf(root);
    this.isPush = replaced === 0 && (rank === 0 || rank === this.length);
    this.splitOff = 0;
    if (root === 0) root = this.leaf.create(leafBytes(1, this.entryBytes())).address;
    root = this.putBelow(root, rank);
    this.field = this.value = NO_BYTES;
    if (this.splitOff === 0) return root;
    this.branch.create();
    this.insertChild(0, root);
    this.insertChild(1, this.splitOff);
    return this.branch.address;
  }

  remove(root: number, rank: number, count: number): number {
    this.pages.version++;
    if (count === this.pages.lengthOf(root)) {
      this.pages.release(root);
      return 0;
    }
    root = this.removeBelow(root, rank, count);
    while (kindOf(this.heap, root) === BRANCH && this.branch.open(root).count === 1) {
      const child = this.branch.child(0);
      this.pages.retain(child);
      this.pages.release(root);
      root = child;
    }
    return root;
  }

  /** Makes the caller the only owner of an entry's bytes, so that it may change them in place. */
  ownEntry(page: number, rank: number): number {
    this.pages.version++;
    page = this.pages.own(page);
    if (kindOf(this.heap, page) === LEAF) {
      const blob = this.leaf.open(page).blobAt(rank);
      if (blob !== 0) this.leaf.writeBlob(rank, this.pages.own(blob));
    } else {
      const slot = this.branch.open(page).slotOf(rank);
      const child = this.ownEntry(this.branch.child(slot), rank - this.branch.skipped);
      this.branch.open(page).repoint(slot, child);
    }
    return page;
  }

  private putBelow(page: number, rank: number): number {
    page = this.pages.own(page);
    if (kindOf(this.heap, page) === LEAF) return this.putInLeaf(page, rank);
    const { branch } = this;
    const slot = branch.open(page).slotOf(rank);
    const child = this.putBelow(branch.child(slot), rank - branch.skipped);
    branch.open(page);
    this.setChild(slot, child);
    if (this.splitOff === 0) return page;
    this.insertChild(slot + 1, this.splitOff);
    this.splitOff = 0;
    if (branch.count > MOST_CHILDREN) {
      this.otherBranch.create().adopt(branch, branch.count >> 1);
      this.splitOff = this.otherBranch.address;
    }
    return page;
  }

  private putInLeaf(page: number, index: number): number {
    const { replaced } = this;
    const leaf = this.leaf.open(page);
    const count = leaf.count + 1 - replaced;
    const replacedBytes = leaf.startOf(index + replaced) - leaf.startOf(index);
    const bytes = leafBytes(count, leaf.dataBytes + this.entryBytes() - replacedBytes);
    const overfull = bytes > MOST_LEAF_BYTES || count > MOST_LEAF_ENTRIES;
    if (overfull && this.isPush) return this.pushLeaf(page, index === 0);
    if (replaced > 0) this.pages.release(leaf.blobAt(index));
    // A leaf that has outgrown small collections is likely to grow on.
    if (bytes > leaf.capacity) this.resizeLeaf(bytes < 512 ? bytes : roomToGrow(bytes));
    this.writeEntry(index, replaced);
    if (overfull) this.splitLeaf();
    return leaf.address;
  }

  /** A push starts a leaf in place of splitting one, so a list leaves full pages behind. */
  private pushLeaf(fullPage: number, inFront: boolean): number {
    const bytes = leafBytes(1, this.entryBytes());
    const likelyBytes = Math.min(bytes * MOST_LEAF_ENTRIES, MOST_LEAF_BYTES);
    const pushed = this.leaf.create(this.length < LONG_SEQUENCE ? bytes : likelyBytes).address;
    this.writeEntry(0, 0);
    this.splitOff = inFront ? fullPage : pushed;
    return inFront ? pushed : fullPage;
  }

  private writeEntry(index: number, replaced: number): void {
    const { leaf } = this;
    leaf.splice(index, replaced, this.entryBytes());
    if (this.isPacked()) leaf.writePacked(index, this.field, this.value);
    else leaf.writeBlob(index, this.entryBlob());
  }

  private isPacked(): boolean {
    return packedBytes(this.field, this.value) <= LONGEST_PACKED_ENTRY;
  }

  private entryBytes(): number {
    return this.isPacked() ? packedBytes(this.field, this.value) : BLOB_ENTRY_BYTES;
  }

  private entryBlob(): number {
    const { field, value } = this;
    const fieldLength = field.end - field.start;
    const blob = createBlob(this.heap, fieldLength + value.end - value.start);
    setBlobFieldLength(this.heap, blob, fieldLength);
    const { buffer, start } = readBlob(this.heap, blob, this.scratchValue);
    copySlice(value, buffer, copySlice(field, buffer, start));
    return blob;
  }

  /** Moves the open leaf to a block of another size. */
  private resizeLeaf(bytes: number): void {
    const { leaf } = this;
    const resized = this.otherLeaf.create(bytes);
    resized.append(leaf, 0, leaf.count);
    this.heap.free(leaf.address);
    leaf.open(resized.address);
  }

  private splitLeaf(): void {
    const { leaf } = this;
    let kept = 1;
    while (kept < leaf.count - 1 && 2 * leaf.startOf(kept) < leaf.dataBytes) kept++;
    const moved = leaf.count - kept;
    const right = this.otherLeaf.create(leafBytes(moved, leaf.dataBytes - leaf.startOf(kept)));
    right.append(leaf, kept, leaf.count);
    this.splitOff = right.address;
    leaf.splice(kept, moved, 0);
    this.shrinkLeaf(0.9);
  }

  private shrinkLeaf(belowFill: number): void {
    const bytes = leafBytes(this.leaf.count, this.leaf.dataBytes);
    if (bytes < belowFill * this.leaf.capacity) this.resizeLeaf(bytes);
  }

  /** The page keeps at least one entry. */
  private removeBelow(page: number, rank: number, count: number): number {
    page = this.pages.own(page);
    if (kindOf(this.heap, page) === LEAF) return this.removeFromLeaf(page, rank, count);
    const branch = this.branch.open(page);
    while (count > 0) {
      const slot = branch.slotOf(rank);
      const within = rank - branch.skipped;
      const removed = Math.min(count, branch.entriesOf(slot) - within);
      count -= removed;
      if (removed === branch.entriesOf(slot)) {
        this.pages.release(branch.child(slot));
        branch.remove(slot);
        continue;
      }
      const child = this.removeBelow(branch.child(slot), within, removed);
      branch.open(page);
      this.setChild(slot, child);
      if (this.fillOf(child) < SPARSE_FILL && !this.merge(slot - 1)) this.merge(slot);
    }
    return page;
  }

  private removeFromLeaf(page: number, index: number, count: number): number {
    const leaf = this.leaf.open(page);
    for (let i = index; i < index + count; i++) this.pages.release(leaf.blobAt(i));
    leaf.splice(index, count, 0);
    this.shrinkLeaf(0.5);
    return leaf.address;
  }

  private fillOf(page: number): number {
    if (kindOf(this.heap, page) === BRANCH)
      return this.otherBranch.open(page).count / MOST_CHILDREN;
    const { count, dataBytes } = this.leaf.open(page);
    return Math.max(count / MOST_LEAF_ENTRIES, leafBytes(count, dataBytes) / MOST_LEAF_BYTES);
  }

  /** Merges a child of the open branch with the next one, if there are two and they fit. */
  private merge(slot: number): boolean {
    const { branch } = this;
    if (slot < 0 || slot + 1 >= branch.count) return false;
    const fill = this.fillOf(branch.child(slot)) + this.fillOf(branch.child(slot + 1));
    if (fill > MERGE_FILL) return false;
    let left = this.pages.own(branch.child(slot));
    const right = this.pages.own(branch.child(slot + 1));
    if (kindOf(this.heap, left) === LEAF) {
      const { count, dataBytes } = this.otherLeaf.open(right);
      const leaf = this.leaf.open(left);
      this.resizeLeaf(leafBytes(leaf.count + count, leaf.dataBytes + dataBytes));
      leaf.append(this.otherLeaf.open(right), 0, count);
      left = leaf.address;
    } else {
      new Branch(this.heap).open(left).adopt(this.otherBranch.open(right), 0);
    }
    this.heap.free(right);
    branch.remove(slot + 1);
    this.setChild(slot, left);
    return true;
  }

  private insertChild(slot: number, child: number): void {
    this.branch.insert(slot);
    this.setChild(slot, child);
  }

  private setChild(slot: number, child: number): void {
    if (kindOf(this.heap, child) === BRANCH) {
      const below = this.otherBranch.open(child);
      return this.branch.set(slot, child, below.entries, below.prefix(0));
    }
    const leaf = this.leaf.open(child);
    leaf.read(0, this.scratchField, this.scratchValue);
    this.branch.set(slot, child, leaf.count, prefixOf(this.scratchField));
  }
}

function roomToGrow(bytes: number): number {
  return Math.max(bytes, Math.min(bytes + (bytes >> 2), MOST_LEAF_BYTES));
}
