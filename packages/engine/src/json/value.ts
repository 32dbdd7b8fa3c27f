import type { Work } from "./limits.js";
import { type JsonNumber, numberOf } from "./scalars.js";

export type JsonType = "object" | "array" | "string" | "integer" | "number" | "boolean" | "null";

const TYPE_BY_FIRST: Readonly<Record<string, JsonType | undefined>> = {
  ...{ "{": "object", "[": "array", '"': "string" },
  ...{ t: "boolean", f: "boolean", n: "null" },
};

const QUOTE = 0x22;
const COMMA = 0x2c;
const BACKSLASH = 0x5c;
/** With bit 5 set, a square bracket reads as the brace that faces the same way. */
const OPENING = 0x7b;
const CLOSING = 0x7d;

/** The position after the string that starts at `start`, or 0 if it never ends. */
export function endOfString(source: string, start: number): number {
  for (let at = start + 1; at < source.length; at++) {
    const code = source.charCodeAt(at);
    if (code === QUOTE) return at + 1;
    if (code === BACKSLASH) at++;
  }
  return 0;
}

/** The position of the comma or bracket that follows a value inside a container. */
function endOfValue(source: string, start: number): number {
  for (let at = start, depth = 0; ; at++) {
    const code = source.charCodeAt(at);
    if (code === QUOTE) at = endOfString(source, at) - 1;
    else if ((code | 0x20) === OPENING) depth++;
    else if ((code | 0x20) === CLOSING ? depth-- === 0 : code === COMMA && depth === 0) return at;
  }
}

/**
 * A value, as a stretch of its document's canonical text. No tree is ever built: a path walks the
 * text and a write splices it, so key order and every digit of a number stay as they are.
 */
export class JsonValue {
  constructor(
    readonly source: string,
    readonly work: Work,
    readonly start = 0,
    readonly end = source.length,
    /** How many containers lie around it. */
    readonly depth = 0,
    /** Where its key starts, if it has one. */
    readonly entryStart = start,
  ) {}

  get text(): string {
    this.work.spendBytes(this.end - this.start);
    return this.source.slice(this.start, this.end);
  }

  /** Its key in quotes, if it is a member of an object. */
  get key(): string {
    return this.source.slice(this.entryStart, this.start - 1);
  }

  get type(): JsonType {
    return (
      TYPE_BY_FIRST[this.source[this.start]] ?? (/[.e]/.test(this.text) ? "number" : "integer")
    );
  }

  get isContainer(): boolean {
    return (this.source.charCodeAt(this.start) | 0x20) === OPENING;
  }

  get number(): JsonNumber | undefined {
    return TYPE_BY_FIRST[this.source[this.start]] ? undefined : numberOf(this.text);
  }

  /** The number of elements or members. */
  get size(): number {
    let size = 0;
    for (let child = this.first(); child; child = this.after(child)) size++;
    return size;
  }

  /** The elements of an array, or the values of an object. Any other value has none. */
  *children(): Generator<JsonValue, void> {
    for (let child = this.first(); child; child = this.after(child)) yield child;
  }

  element(index: number): JsonValue | undefined {
    let child = index < 0 ? undefined : this.first();
    for (let i = 0; child && i < index; i++) child = this.after(child);
    return child;
  }

  /** `key` is a canonical string, quotes included. */
  member(key: string): JsonValue | undefined {
    if (this.source[this.start] !== "{") return undefined;
    let child = this.first();
    while (child && !this.source.startsWith(key, child.entryStart)) child = this.after(child);
    return child;
  }

  /** Numbers are equal by value, and objects in any order. */
  equals(other: JsonValue): boolean {
    if (this.text === other.text) return true;
    const [mine, theirs] = [this.number, other.number];
    if (mine !== undefined && theirs !== undefined) return mine <= theirs && mine >= theirs;
    if (!this.isContainer || this.type !== other.type || this.size !== other.size) return false;
    let counterpart = other.first();
    for (const child of this.children()) {
      const match = this.type === "object" ? other.member(child.key) : counterpart;
      if (match === undefined || !child.equals(match)) return false;
      counterpart &&= other.after(counterpart);
    }
    return true;
  }

  private first(): JsonValue | undefined {
    return this.isContainer && this.end - this.start > 2 ? this.childAt(this.start + 1) : undefined;
  }

  private after(child: JsonValue): JsonValue | undefined {
    return child.end + 1 < this.end ? this.childAt(child.end + 1) : undefined;
  }

  private childAt(entryStart: number): JsonValue {
    const { source, work } = this;
    const start = source[this.start] === "{" ? endOfString(source, entryStart) + 1 : entryStart;
    const end = endOfValue(source, start);
    work.spendBytes(end - entryStart);
    return new JsonValue(source, work, start, end, this.depth + 1, entryStart);
  }
}
