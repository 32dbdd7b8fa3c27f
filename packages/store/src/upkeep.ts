import { Compactor } from "./compactor.js";
import type { Contents } from "./contents.js";
import { HASH_LIMIT } from "./keyed-hash.js";

/** Contents this small are left to the collector. */
const WORTH_DISMANTLING_BYTES = 1024 * 1024;

/** The background work on memory. None of it changes anything that a client can see. */
export class Upkeep {
  /** Contents that were replaced, and wait to give their memory back. */
  private readonly retired: Contents[] = [];
  private compactor: Compactor | undefined;
  /** How far the first of the flushed tables is freed. */
  private flushedHash = 0;

  retire(contents: Contents): void {
    if (this.compactor?.contents === contents) {
      this.compactor = undefined;
      this.flushedHash = 0;
    }
    if (contents.heap.reservedBytes >= WORTH_DISMANTLING_BYTES) this.retired.push(contents);
  }

  /** Works for about a millisecond. False if there was nothing to do. */
  step(contents: Contents): boolean {
    return (
      this.dismantle() || this.collect(contents) || contents.heap.trim() || this.compact(contents)
    );
  }

  /** Frees some of what was deleted in one go. False if nothing of the kind can be freed. */
  collect(contents: Contents): boolean {
    this.compactor ??= new Compactor(contents);
    if (!contents.pages.hasGarbage) return this.freeFlushed(contents);
    contents.pages.sweep();
    return true;
  }

  private compact(contents: Contents): boolean {
    // A cut holds addresses that compaction does not know of.
    return contents.cut === undefined && (this.compactor?.step() ?? false);
  }

  private dismantle(): boolean {
    const at = this.retired.findIndex((contents) => contents.cut === undefined);
    if (at < 0) return false;
    if (!this.retired[at].heap.dismantle()) this.retired.splice(at, 1);
    return true;
  }

  private freeFlushed(contents: Contents): boolean {
    const table = contents.flushed.at(0);
    if (table === undefined || table.cutDatabase >= 0) return false;
    const segment = table.segmentOf(this.flushedHash);
    for (let at = segment.seek(segment.firstHash); at < segment.end; at += 2) {
      if (!segment.isTaken(at)) continue;
      contents.record.open(segment.words[at + 1]);
      contents.freeRecord();
    }
    segment.release();
    this.flushedHash = segment.endHash;
    if (this.flushedHash >= HASH_LIMIT) {
      this.flushedHash = 0;
      contents.flushed.shift();
    }
    return true;
  }
}
