import { compareSlices, emptySlice, type Slice } from "../bytes.js";
import { Branch, prefixOf } from "./branch.js";
import { Leaf } from "./leaf.js";
import { BRANCH, kindOf } from "./page.js";
import type { Pages } from "./pages.js";

export interface Entry {
  readonly field: Slice;
  readonly value: Slice;
}

/** A place in a sequence. Moving it allocates nothing. After a write, `seek` before reading. */
export class Cursor implements Entry {
  readonly field = emptySlice();
  readonly value = emptySlice();
  rank = 0;
  /** Whether there is an entry at `rank`. */
  valid = false;

  private readonly leaf: Leaf;
  private branch: Branch | undefined;
  /** The rank of the open leaf's first entry. */
  private leafRank = 0;
  private version = -1;

  constructor(
    private readonly pages: Pages,
    private readonly tree: { readonly root: number },
  ) {
    this.leaf = new Leaf(pages.heap);
  }

  /** Forgets the open leaf, for a caller that has given the tree another root. */
  reset(): this {
    this.version = -1;
    return this;
  }

  next(): void {
    this.seek(this.rank + 1);
  }

  previous(): void {
    this.seek(this.rank - 1);
  }

  seek(rank: number): this {
    this.rank = rank;
    const index = rank - this.leafRank;
    const inLeaf = this.version === this.pages.version && index >= 0 && index < this.leaf.count;
    this.valid = inLeaf || this.openLeafOf(rank);
    if (this.valid) this.leaf.read(rank - this.leafRank, this.field, this.value);
    return this;
  }

  /**
   * Moves to the first entry that is not before a target. The target is a field, in a sequence
   * sorted by its fields' bytes, or a test that holds for the entries before it.
   *
   * Branches hold no separators. The search asks each child's first entry, and for a field it
   * mostly finds the answer in the prefix of that entry which the branch keeps.
   */
  seekTarget(target: Slice | ((entry: Entry) => boolean)): this {
    let page = this.tree.root;
    if (page === 0) return this.seek(0);
    let rank = 0;
    while (kindOf(this.pages.heap, page) === BRANCH) {
      const slot = this.lastChildBefore(page, target);
      const branch = this.openBranch(page);
      rank += branch.entriesBefore(slot);
      page = branch.child(slot);
    }
    this.openLeaf(page, rank);
    this.leaf.prefetch();
    let low = 0;
    for (let high = this.leaf.count; low < high;) {
      const middle = (low + high) >> 1;
      if (this.isBefore(middle, target)) low = middle + 1;
      else high = middle;
    }
    return this.seek(rank + low);
  }

  private lastChildBefore(page: number, target: Slice | ((entry: Entry) => boolean)): number {
    const byField = typeof target !== "function";
    const prefix = byField ? prefixOf(target) : 0;
    const branch = this.openBranch(page);
    let low = 0;
    for (let high = branch.count - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      let before = branch.prefix(middle) < prefix;
      if (!byField || branch.prefix(middle) === prefix) {
        let first = branch.child(middle);
        while (kindOf(this.pages.heap, first) === BRANCH) first = branch.open(first).child(0);
        branch.open(page);
        this.leaf.open(first);
        before = this.isBefore(0, target);
      }
      if (before) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  private isBefore(index: number, target: Slice | ((entry: Entry) => boolean)): boolean {
    this.leaf.read(index, this.field, this.value);
    return typeof target === "function" ? target(this) : compareSlices(this.field, target) < 0;
  }

  private openLeafOf(rank: number): boolean {
    let page = this.tree.root;
    if (rank < 0 || rank >= this.pages.lengthOf(page)) return false;
    let skipped = 0;
    while (kindOf(this.pages.heap, page) === BRANCH) {
      const branch = this.openBranch(page);
      page = branch.child(branch.slotOf(rank - skipped));
      skipped += branch.skipped;
    }
    this.openLeaf(page, skipped);
    return true;
  }

  private openLeaf(page: number, firstRank: number): void {
    this.leaf.open(page);
    this.leafRank = firstRank;
    this.version = this.pages.version;
  }

  private openBranch(page: number): Branch {
    return (this.branch ??= new Branch(this.pages.heap)).open(page);
  }
}
