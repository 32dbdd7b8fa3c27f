import type { Slice } from "../bytes.js";
import type { Collection } from "../collection.js";
import type { Database } from "../database.js";
import type { Cursor } from "../pages/cursor.js";
import type { Sequence } from "../sequence.js";
import type { CollectionShape } from "../types.js";

export type ListEnd = "left" | "right";

const SHAPE: CollectionShape = { type: "list", headerBytes: 0, sequences: 1 };

/** A list, for the length of one command. Each element is the field of an entry. */
export class List {
  private readonly elements: Sequence;

  private constructor(private readonly collection: Collection) {
    this.elements = collection.sequence(0);
  }

  static open(db: Database, key: Slice): List | undefined {
    const collection = db.collection(key, SHAPE);
    return collection && new List(collection);
  }

  /** Replaces whatever the key holds. */
  static create(db: Database, key: Slice): List {
    return new List(db.createCollection(key, SHAPE));
  }

  get length(): number {
    return this.elements.length;
  }

  at(index: number): Slice {
    return this.elements.at(index).field;
  }

  cursor(index: number): Cursor {
    return this.elements.cursor(index);
  }

  /** The index of the first element that equals this one, or -1. */
  indexOf(element: Slice): number {
    return this.elements.indexOf(element);
  }

  push(end: ListEnd, element: Slice): void {
    this.elements.insert(end === "left" ? 0 : this.length, element);
  }

  insert(index: number, element: Slice): void {
    this.elements.insert(index, element);
  }

  replace(index: number, element: Slice): void {
    this.elements.replace(index, element);
  }

  remove(index: number, count: number): void {
    this.elements.remove(index, count);
  }

  /** Deletes the key if no element is left, and says whether it did. */
  deleteIfEmpty(): boolean {
    if (this.length > 0) return false;
    this.collection.delete();
    return true;
  }

  *[Symbol.iterator](): Generator<Slice> {
    for (const cursor = this.cursor(0); cursor.valid; cursor.next()) yield cursor.field;
  }
}
