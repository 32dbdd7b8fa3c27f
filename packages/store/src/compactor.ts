import type { Contents } from "./contents.js";
import { beginDrain, endDrain } from "./heap/drain-plan.js";
import type { Table } from "./keys/table.js";
import { Branch } from "./pages/branch.js";
import { Leaf } from "./pages/leaf.js";
import { BRANCH, isShared, kindOf, LEAF } from "./pages/page.js";

/** Slabs grow sparse only by frees, so there is no need to look until this much was freed. */
const RECHECK_BYTES = 2 * 1024 * 1024;

const MOST_SHORTFALLS = 3;

/** The work of one step, in bytes moved, with each block looked at counting as `BLOCK_COST`. */
const STEP_BUDGET = 1024 * 1024;
const BLOCK_COST = 256;

/**
 * Moves blocks out of sparse slabs. A block does not know what points to it, so a pass marks the
 * slabs to drain, walks all keys, and moves each block that it finds in one. The pass is best
 * effort: a page with several owners stays, as does a block that writes carry behind the walk.
 */
export class Compactor {
  private tables: Table[] = [];
  private nextHash = 0;
  /** How far the pass has come in the sequences of the keys with `nextHash`. */
  private nextRank = 0;
  /** Where it has to go on in them, or `Infinity` if they are done. */
  private resumeRank = Infinity;
  private budget = 0;
  private checkAtFreedBytes = RECHECK_BYTES;
  /** The passes in a row that left a slab undrained. */
  private shortfalls = 0;
  private readonly leaf: Leaf;

  constructor(readonly contents: Contents) {
    this.leaf = new Leaf(contents.heap);
  }

  /** False if there is nothing to do. */
  step(): boolean {
    if (this.tables.length === 0 && !this.beginPass()) return false;
    this.contents.pages.version++;
    for (this.budget = STEP_BUDGET; this.budget > 0 && this.tables.length > 0;) {
      const table = this.tables[this.tables.length - 1];
      // A table that was flushed meanwhile may be half freed.
      if (!this.contents.tables.includes(table) || !this.advance(table)) {
        this.tables.pop();
        this.nextHash = this.nextRank = 0;
      }
    }
    if (this.tables.length === 0) this.endPass();
    return true;
  }

  private beginPass(): boolean {
    const { heap, tables } = this.contents;
    if (heap.freedBytes < this.checkAtFreedBytes) return false;
    this.checkAtFreedBytes = heap.freedBytes + RECHECK_BYTES;
    if (!beginDrain(heap)) return false;
    this.tables = [...tables];
    return true;
  }

  /** One pass often makes room for another. But pages that cannot move must not keep it busy. */
  private endPass(): void {
    const { heap } = this.contents;
    this.shortfalls = endDrain(heap) ? 0 : this.shortfalls + 1;
    const pauseBytes = this.shortfalls < MOST_SHORTFALLS ? 0 : RECHECK_BYTES + heap.usedBytes;
    this.checkAtFreedBytes = heap.freedBytes + pauseBytes;
  }

  /** Deals with the keys of one hash. False at the table's end. */
  private advance(table: Table): boolean {
    const { heap, record } = this.contents;
    this.resumeRank = Infinity;
    let visitedHash = -1;
    const followingHash = table.walk(this.nextHash, 1, (address, hash) => {
      visitedHash = hash;
      const moved = this.relocate(address);
      if (moved !== address) table.repoint(hash, address, moved);
      for (let i = record.open(moved).pageCount - 1; i >= 0; i--) {
        const page = record.page(i);
        if (page !== 0 && !isShared(heap, page)) record.setPage(i, this.relocateTree(page, 0));
      }
    });
    if (visitedHash >= 0) table.segmentOf(visitedHash).relocate();
    const unfinished = this.resumeRank !== Infinity;
    this.nextRank = unfinished ? this.resumeRank : 0;
    this.nextHash = unfinished ? visitedHash : followingHash;
    return unfinished || followingHash !== 0;
  }

  /** `rank` is that of the page's first entry. */
  private relocateTree(page: number, rank: number): number {
    const { heap } = this.contents;
    if (isShared(heap, page)) return page;
    page = this.relocate(page);
    const kind = kindOf(heap, page);
    if (kind === BRANCH) this.relocateChildren(new Branch(heap).open(page), rank);
    if (kind !== LEAF) return page;
    const leaf = this.leaf.open(page);
    for (let i = 0; i < leaf.count; i++) {
      if (leaf.blobAt(i) !== 0) leaf.writeBlob(i, this.relocateTree(leaf.blobAt(i), 0));
    }
    return page;
  }

  private relocateChildren(branch: Branch, rank: number): void {
    for (let slot = 0; slot < branch.count; rank += branch.entriesOf(slot++)) {
      if (rank + branch.entriesOf(slot) <= this.nextRank) continue;
      if (this.budget <= 0 && rank > this.nextRank) {
        this.resumeRank = Math.min(this.resumeRank, rank);
        return;
      }
      branch.repoint(slot, this.relocateTree(branch.child(slot), rank));
    }
  }

  private relocate(address: number): number {
    const { heap } = this.contents;
    const moved = heap.relocate(address);
    this.budget -= moved === address ? BLOCK_COST : 2 * BLOCK_COST + heap.capacityOf(moved);
    return moved;
  }
}
