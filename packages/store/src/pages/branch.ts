import type { Slice } from "../bytes.js";
import { type Heap, offsetOf } from "../heap/heap.js";
import { NO_REGION } from "../heap/region.js";
import { BRANCH, createPage } from "./page.js";

export const MOST_CHILDREN = 40;

const HEADER_WORDS = 3;
const CHILD_WORDS = 3;

/** One child too many fits, so that a branch can take it first and split afterwards. */
const BRANCH_BYTES = 4 * (HEADER_WORDS + CHILD_WORDS * (MOST_CHILDREN + 1));

/** A field's first four bytes, as an integer that never orders two fields the wrong way round. */
export function prefixOf(field: Slice): number {
  let prefix = 0;
  for (let at = field.start; at < field.start + 4; at++) {
    prefix = (prefix << 8) | (at < field.end ? field.buffer[at] : 0);
  }
  return prefix ^ (1 << 31);
}

/**
 * A movable view of an inner page of a tree.
 *
 *     page word | child count | entries below | (address, entries, first field's prefix) ...
 */
export class Branch {
  address = 0;
  /** The entries before the child that `slotOf` found. */
  skipped = 0;
  private words = NO_REGION.words;
  private childrenAt = 0;

  constructor(private readonly heap: Heap) {}

  open(address: number): this {
    this.address = address;
    this.words = this.heap.regionOf(address).words;
    this.childrenAt = (offsetOf(address) >> 2) + HEADER_WORDS;
    return this;
  }

  /** Opens a new branch with no children. */
  create(): this {
    this.open(createPage(this.heap, BRANCH, BRANCH_BYTES));
    this.words.fill(0, this.childrenAt - 2, this.childrenAt);
    return this;
  }

  get count(): number {
    return this.words[this.childrenAt - 2];
  }

  get entries(): number {
    return this.words[this.childrenAt - 1];
  }

  child(slot: number): number {
    return this.words[this.childrenAt + CHILD_WORDS * slot];
  }

  entriesOf(slot: number): number {
    return this.words[this.childrenAt + CHILD_WORDS * slot + 1];
  }

  prefix(slot: number): number {
    return this.words[this.childrenAt + CHILD_WORDS * slot + 2];
  }

  entriesBefore(slot: number): number {
    const { count } = this;
    let entries = 0;
    if (2 * slot < count) {
      for (let i = 0; i < slot; i++) entries += this.entriesOf(i);
      return entries;
    }
    for (let i = slot; i < count; i++) entries += this.entriesOf(i);
    return this.entries - entries;
  }

  /** The child that holds a rank; the last child for the rank just past the end. */
  slotOf(rank: number): number {
    let slot = 0;
    let skipped = 0;
    if (2 * rank < this.entries) {
      while (skipped + this.entriesOf(slot) <= rank) skipped += this.entriesOf(slot++);
    } else {
      slot = this.count - 1;
      skipped = this.entries - this.entriesOf(slot);
      while (skipped > rank) skipped -= this.entriesOf(--slot);
    }
    this.skipped = skipped;
    return slot;
  }

  /** For a child that has moved but holds the same entries. */
  repoint(slot: number, child: number): void {
    this.words[this.childrenAt + CHILD_WORDS * slot] = child;
  }

  set(slot: number, child: number, entries: number, prefix: number): void {
    const at = this.childrenAt + CHILD_WORDS * slot;
    this.words[this.childrenAt - 1] += entries - this.words[at + 1];
    this.words[at] = child;
    this.words[at + 1] = entries;
    this.words[at + 2] = prefix;
  }

  /** Makes an empty slot, for `set` to fill. */
  insert(slot: number): void {
    const at = this.childrenAt + CHILD_WORDS * slot;
    this.words.copyWithin(at + CHILD_WORDS, at, this.childrenAt + CHILD_WORDS * this.count);
    this.words[at + 1] = 0;
    this.words[this.childrenAt - 2]++;
  }

  remove(slot: number): void {
    const at = this.childrenAt + CHILD_WORDS * slot;
    this.words[this.childrenAt - 1] -= this.words[at + 1];
    this.words.copyWithin(at, at + CHILD_WORDS, this.childrenAt + CHILD_WORDS * this.count);
    this.words[this.childrenAt - 2]--;
  }

  /** Takes over another branch's children from a slot on, after its own. */
  adopt(source: Branch, from: number): void {
    for (let slot = from; slot < source.count; slot++) {
      this.insert(this.count);
      this.set(this.count - 1, source.child(slot), source.entriesOf(slot), source.prefix(slot));
    }
    while (source.count > from) source.remove(source.count - 1);
  }
}
