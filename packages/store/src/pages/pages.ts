import type { Heap } from "../heap/heap.js";
import { Branch } from "./branch.js";
import { Leaf } from "./leaf.js";
import { addOwners, BLOB, BRANCH, duplicatePage, isShared, kindOf, LEAF } from "./page.js";

/** The ownership of pages: sharing them, copying them before a write, and freeing them. */
export class Pages {
  /** Goes up with every change to a tree, which tells a cursor that its leaf may be gone. */
  version = 0;
  /** Branches with no owner. Freeing a large tree is left to `sweep`, so DEL takes no time. */
  private readonly abandoned: number[] = [];
  private readonly leaf: Leaf;
  private readonly branch: Branch;

  constructor(readonly heap: Heap) {
    this.leaf = new Leaf(heap);
    this.branch = new Branch(heap);
  }

  get hasGarbage(): boolean {
    return this.abandoned.length > 0;
  }

  retain(page: number): void {
    if (page !== 0) addOwners(this.heap, page, 1);
  }

  release(page: number): void {
    if (page === 0) return;
    if (isShared(this.heap, page)) return addOwners(this.heap, page, -1);
    const kind = kindOf(this.heap, page);
    if (kind === BRANCH) {
      this.abandoned.push(page);
      return;
    }
    if (kind === LEAF) {
      const leaf = this.leaf.open(page);
      for (let i = 0; i < leaf.count; i++) this.release(leaf.blobAt(i));
    }
    this.heap.free(page);
  }

  /** The page itself if the caller is its only owner, else a copy that takes its place. */
  own(page: number): number {
    if (!isShared(this.heap, page)) return page;
    addOwners(this.heap, page, -1);
    const copy = duplicatePage(this.heap, page);
    const kind = kindOf(this.heap, copy);
    if (kind === LEAF) {
      const leaf = this.leaf.open(copy);
      for (let i = 0; i < leaf.count; i++) this.retain(leaf.blobAt(i));
    } else if (kind === BRANCH) {
      const branch = this.branch.open(copy);
      for (let slot = 0; slot < branch.count; slot++) this.retain(branch.child(slot));
    }
    return copy;
  }

  /** Frees some of the abandoned trees. */
  sweep(): void {
    for (let swept = 0; swept < 16; swept++) {
      const page = this.abandoned.pop();
      if (page === undefined) return;
      const branch = this.branch.open(page);
      for (let slot = 0; slot < branch.count; slot++) this.release(branch.child(slot));
      this.heap.free(page);
    }
  }

  /** The entries in a tree. */
  lengthOf(root: number): number {
    if (root === 0) return 0;
    const isLeaf = kindOf(this.heap, root) === LEAF;
    return isLeaf ? this.leaf.open(root).count : this.branch.open(root).entries;
  }

  /** The memory of a page and all below it. A large tree is judged by a few of its children. */
  estimateBytes(page: number): number {
    if (page === 0) return 0;
    let bytes = this.heap.capacityOf(page);
    const kind = kindOf(this.heap, page);
    if (kind === BLOB) return bytes;
    if (kind === LEAF) {
      const leaf = this.leaf.open(page);
      for (let i = 0; i < leaf.count; i++) bytes += this.estimateBytes(leaf.blobAt(i));
      return bytes;
    }
    const branch = new Branch(this.heap).open(page);
    let sampledBytes = 0;
    let sampledEntries = 0;
    for (let slot = 0; slot < branch.count; slot += Math.ceil(branch.count / 4)) {
      sampledBytes += this.estimateBytes(branch.child(slot));
      sampledEntries += branch.entriesOf(slot);
    }
    return bytes + Math.round((sampledBytes * branch.entries) / sampledEntries);
  }
}
