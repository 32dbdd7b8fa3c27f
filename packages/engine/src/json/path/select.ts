import { CommandError } from "../../errors.js";
import { MOST_MATCHES } from "../limits.js";
import { decodeUtf8, unquote } from "../scalars.js";
import { JsonValue } from "../value.js";
import { Pattern } from "./pattern.js";
import type { Comparison, Operand, Query, Segment, Selector, Test } from "./syntax.js";

/** The values that a query matches, in order. */
export function select(query: Query, root: JsonValue): JsonValue[] {
  return new Selection(root).of(query, root);
}

class Selection {
  private readonly patterns = new Map<string, Pattern>();

  constructor(private readonly root: JsonValue) {}

  of({ relative, segments }: Query, current: JsonValue): JsonValue[] {
    let values = [relative ? current : this.root];
    for (const segment of segments) {
      if (values.length === 0) break;
      const found: JsonValue[] = [];
      for (const value of values) this.applySegment(segment, value, found);
      values = found;
    }
    return values;
  }

  private applySegment(segment: Segment, value: JsonValue, found: JsonValue[]): void {
    if (!value.isContainer) return;
    for (const selector of segment.selectors) {
      value.work.spend(2);
      for (const match of this.applySelector(selector, value)) {
        if (match !== undefined && found.push(match) > MOST_MATCHES) {
          throw new CommandError(`ERR the JSON path matches more than ${MOST_MATCHES} values`);
        }
      }
    }
    if (!segment.descends) return;
    for (const child of value.children()) this.applySegment(segment, child, found);
  }

  private applySelector(selector: Selector, value: JsonValue): Iterable<JsonValue | undefined> {
    switch (selector.kind) {
      case "name":
        return [value.member(selector.key)];
      case "wildcard":
        return value.children();
      case "filter":
        return childrenWhere(value, (child) => this.passes(selector.test, child));
      case "index":
        return value.type === "array" ? [value.element(fromStart(selector.index, value))] : [];
      case "slice": {
        if (value.type !== "array") return [];
        const from = Math.max(0, fromStart(selector.from ?? 0, value));
        const to = fromStart(selector.to ?? Infinity, value);
        return childrenWhere(
          value,
          (_, i) => i >= from && i < to && (i - from) % selector.step === 0,
        );
      }
    }
  }

  private passes(test: Test, value: JsonValue): boolean {
    value.work.spend(2);
    switch (test.kind) {
      case "any":
        return test.tests.some((part) => this.passes(part, value));
      case "all":
        return test.tests.every((part) => this.passes(part, value));
      case "not":
        return !this.passes(test.test, value);
      case "exists":
        return this.of(test.query, value).length > 0;
      default: {
        const left = this.operand(test.left, value);
        const right = this.operand(test.right, value);
        return left !== undefined && right !== undefined && this.compare(test.kind, left, right);
      }
    }
  }

  /** A query has a value only if it matches exactly one. */
  private operand(operand: Operand, value: JsonValue): JsonValue | undefined {
    if (typeof operand === "string") return new JsonValue(operand, value.work);
    const matches = this.of(operand, value);
    return matches.length === 1 ? matches[0] : undefined;
  }

  private compare(comparison: Comparison, left: JsonValue, right: JsonValue): boolean {
    switch (comparison) {
      case "==":
        return left.equals(right);
      case "!=":
        return !left.equals(right);
      case "<":
        return precedes(left, right);
      case ">":
        return precedes(right, left);
      case "<=":
        return precedes(left, right) || left.equals(right);
      case ">=":
        return precedes(right, left) || left.equals(right);
      case "=~":
        if (left.type !== "string" || right.type !== "string") return false;
        return this.pattern(right.text).occursIn(decodeUtf8(unquote(left.text)));
    }
  }

  private pattern(quoted: string): Pattern {
    const pattern =
      this.patterns.get(quoted) ?? new Pattern(decodeUtf8(unquote(quoted)), this.root.work);
    // Patterns may come from the document, so only the last few are kept.
    if (this.patterns.size > 16) this.patterns.clear();
    this.patterns.set(quoted, pattern);
    return pattern;
  }
}

/** A negative index counts from the end. */
export function fromStart(index: number, array: JsonValue): number {
  return index < 0 ? index + array.size : index;
}

function* childrenWhere(
  value: JsonValue,
  wanted: (child: JsonValue, index: number) => boolean,
): Generator<JsonValue, void> {
  let index = 0;
  for (const child of value.children()) if (wanted(child, index++)) yield child;
}

/** Only two numbers, or two strings, have an order. */
function precedes(left: JsonValue, right: JsonValue): boolean {
  if (left.type === "string" && right.type === "string")
    return unquote(left.text) < unquote(right.text);
  return (left.number ?? NaN) < (right.number ?? NaN);
}
