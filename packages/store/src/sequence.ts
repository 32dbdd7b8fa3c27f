import { compareSlices, NO_BYTES, type Slice } from "./bytes.js";
import type { Contents } from "./contents.js";
import { Cursor, type Entry } from "./pages/cursor.js";

/** Where a sequence's root is kept. */
export interface SequenceOwner {
  readonly address: number;
  beforeChange(): void;
}

/**
 * An ordered run of entries, each a field and a value of any size. Access and change by rank take
 * O(log n). The order is the caller's: it searches for a rank, then inserts there.
 */
export class Sequence {
  private probe: Cursor | undefined;

  constructor(
    private readonly contents: Contents,
    private readonly owner: SequenceOwner,
    private readonly index: number,
  ) {}

  /** The address of the top page; 0 while empty. */
  get root(): number {
    return this.contents.record.open(this.owner.address).page(this.index);
  }

  get length(): number {
    return this.contents.pages.lengthOf(this.root);
  }

  /** The result is reused by this object's next `at` or search. Neighbouring ranks take O(1). */
  at(rank: number): Entry {
    const probe = this.sharedCursor().seek(rank);
    if (!probe.valid) throw new RangeError(`a sequence of ${this.length} has no rank ${rank}`);
    return probe;
  }

  cursor(rank = 0): Cursor {
    return new Cursor(this.contents.pages, this).seek(rank);
  }

  /** The first rank with this field, or -1. It takes O(n), and needs no order. */
  indexOf(field: Slice): number {
    const length = field.end - field.start;
    for (const probe = this.sharedCursor().seek(0); probe.valid; probe.next()) {
      const found = probe.field;
      if (found.end - found.start === length && compareSlices(found, field) === 0)
        return probe.rank;
    }
    return -1;
  }

  /** With fields in byte order: the field's rank, or `~rank` of where it would go. */
  find(field: Slice): number {
    const target = this.apartFromProbe(field);
    const probe = this.sharedCursor().seekTarget(target);
    return probe.valid && compareSlices(probe.field, target) === 0 ? probe.rank : ~probe.rank;
  }

  /** With fields in byte order: the first rank whose field is not below this one. */
  lowerBound(field: Slice): number {
    return this.sharedCursor().seekTarget(this.apartFromProbe(field)).rank;
  }

  /** In any order: the first rank for which `isBefore` is false. */
  search(isBefore: (entry: Entry) => boolean): number {
    return this.sharedCursor().seekTarget(isBefore).rank;
  }

  insert(rank: number, field: Slice, value: Slice = NO_BYTES): void {
    this.setRoot(this.contents.trees.put(this.rootToChange(rank, 0), rank, 0, field, value));
  }

  push(field: Slice, value: Slice = NO_BYTES): void {
    this.insert(this.length, field, value);
  }

  replace(rank: number, field: Slice, value: Slice = NO_BYTES): void {
    this.setRoot(this.contents.trees.put(this.rootToChange(rank, 1), rank, 1, field, value));
  }

  /** An entry's value, to be changed in place. */
  editValue(rank: number): Slice {
    this.setRoot(this.contents.trees.ownEntry(this.rootToChange(rank, 1), rank));
    return this.at(rank).value;
  }

  remove(rank: number, count = 1): void {
    if (count === 0) return;
    this.setRoot(this.contents.trees.remove(this.rootToChange(rank, count), rank, count));
  }

  clear(): void {
    this.remove(0, this.length);
  }

  private sharedCursor(): Cursor {
    return (this.probe ??= new Cursor(this.contents.pages, this));
  }

  /** A search moves the probe's own slices, so one of those cannot be its target. */
  private apartFromProbe(field: Slice): Slice {
    return field === this.probe?.field || field === this.probe?.value ? { ...field } : field;
  }

  private rootToChange(rank: number, count: number): number {
    const { root } = this;
    const length = this.contents.pages.lengthOf(root);
    if (!(rank >= 0 && count >= 0 && rank + count <= length)) {
      throw new RangeError(`a sequence of ${length} has no ${count} entries at rank ${rank}`);
    }
    this.owner.beforeChange();
    return root;
  }

  private setRoot(root: number): void {
    this.contents.record.open(this.owner.address).setPage(this.index, root);
  }
}
