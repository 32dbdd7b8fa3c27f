import { isUtf8 } from "node:buffer";
import { latin1Of, lengthOf, type Slice, viewOf } from "#resp";
import { CommandError } from "../../errors.js";
import { canonicalString } from "../parser.js";
import { numberOf, printNumber, quote } from "../scalars.js";
import {
  COMPARISONS,
  type Operand,
  type Query,
  type Segment,
  type Selector,
  type Test,
} from "./syntax.js";

export interface Path extends Query {
  /** A path that does not start with `$` names one value, and its replies are not arrays. */
  readonly legacy: boolean;
  /** As the client wrote it. */
  readonly text: string;
}

const LONGEST_PATH_BYTES = 64 * 1024;
const DEEPEST_FILTER = 32;

const SPACE = /[ \t\r\n]*/y;
const INTEGER = /-?\d+/y;
const NUMBER = /-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const WORD = /true|false|null/y;
const STRING = /"(?:[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*'/y;
/** A name after a dot: anything but what has a meaning in a path or a filter. */
const NAME = /[^.[\]()*,'"=!<>&| \t\r\n]+/y;

export function parsePath(source: Slice): Path {
  if (lengthOf(source) > LONGEST_PATH_BYTES) {
    throw new CommandError(`ERR a JSON path may not be longer than ${LONGEST_PATH_BYTES} bytes`);
  }
  if (!isUtf8(viewOf(source))) throw new CommandError("ERR a JSON path must be valid UTF-8");
  const text = latin1Of(source);
  const legacy = !/^\$(?:$|[.[])/.test(text);
  const segments = text === "." ? [] : new PathParser(text, legacy).path();
  return { relative: false, segments, legacy, text };
}

class PathParser {
  private at: number;
  private depth = 0;

  constructor(
    private readonly source: string,
    private readonly legacy: boolean,
  ) {
    this.at = legacy ? 0 : 1;
  }

  path(): Segment[] {
    const bare = this.legacy && !/^[.[]/.test(this.source);
    const first = bare ? [{ descends: false, selectors: this.afterDot() }] : [];
    const segments = [...first, ...this.segments()];
    if (this.at < this.source.length) throw this.error("expected `.` or `[`");
    return segments;
  }

  private segments(): Segment[] {
    const segments: Segment[] = [];
    for (;;) {
      const descends = this.takeHere("..");
      if (descends || this.takeHere(".")) segments.push({ descends, selectors: this.afterDot() });
      else if (this.takeHere("[")) segments.push({ descends, selectors: this.bracketed() });
      else return segments;
    }
  }

  private afterDot(): Selector[] {
    if (this.takeHere("[")) return this.bracketed();
    if (this.takeHere("*")) return [{ kind: "wildcard" }];
    const name = this.match(NAME);
    if (name === undefined) throw this.error("expected a name");
    return [{ kind: "name", key: quote(name) }];
  }

  private bracketed(): Selector[] {
    const selectors = this.separated(",", () => this.selector());
    this.expect("]");
    return selectors;
  }

  private selector(): Selector {
    if (this.take("*")) return { kind: "wildcard" };
    if (this.take("?")) return { kind: "filter", test: this.test() };
    const key = this.string();
    if (key !== undefined) return { kind: "name", key };
    const from = this.integer();
    if (!this.take(":")) {
      if (from === undefined) throw this.error("expected a name, an index, a slice or a filter");
      return { kind: "index", index: from };
    }
    const to = this.integer();
    const step = (this.take(":") ? this.integer() : undefined) ?? 1;
    if (step < 1) throw this.error("the step of a slice must be positive");
    return { kind: "slice", from, to, step };
  }

  private test(): Test {
    const all = (): Test => ({ kind: "all", tests: this.separated("&&", () => this.term()) });
    return { kind: "any", tests: this.separated("||", all) };
  }

  private term(): Test {
    if (++this.depth > DEEPEST_FILTER) throw this.error("the filter nests too deeply");
    let test: Test;
    if (this.take("!")) test = { kind: "not", test: this.term() };
    else if (this.take("(")) {
      test = this.test();
      this.expect(")");
    } else test = this.comparison();
    this.depth--;
    return test;
  }

  private comparison(): Test {
    const left = this.operand();
    const kind = COMPARISONS.find((operator) => this.take(operator));
    if (kind !== undefined) return { kind, left, right: this.operand() };
    if (typeof left === "string") throw this.error("expected a comparison");
    return { kind: "exists", query: left };
  }

  private operand(): Operand {
    const relative = this.take("@");
    if (relative || this.take("$")) return { relative, segments: this.segments() };
    const literal = this.string() ?? this.match(WORD);
    if (literal !== undefined) return literal;
    const number = this.match(NUMBER);
    if (number === undefined || !Number.isFinite(Number(number)))
      throw this.error("expected a value");
    return printNumber(numberOf(number));
  }

  /** A string in either kind of quotes. An escape that JSON lacks, as in `"\d+"`, keeps its backslash. */
  private string(): string | undefined {
    const body = this.match(STRING)?.slice(1, -1);
    if (body === undefined) return undefined;
    const escaped = body.replace(/\\[^]|"/g, (piece) => {
      if (piece === "\\'") return "'";
      return /^\\["\\/bfnrtu]/.test(piece) ? piece : `\\${piece}`;
    });
    const canonical = canonicalString(`"${escaped}"`);
    if (canonical === undefined) throw this.error("invalid string");
    return canonical;
  }

  private integer(): number | undefined {
    this.match(SPACE);
    const digits = this.match(INTEGER);
    return digits === undefined ? undefined : Number(digits);
  }

  private separated<T>(separator: string, item: () => T): T[] {
    const items = [item()];
    while (this.take(separator)) items.push(item());
    return items;
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const text = pattern.exec(this.source)?.[0];
    this.at += text?.length ?? 0;
    return text;
  }

  private takeHere(token: string): boolean {
    const found = this.source.startsWith(token, this.at);
    if (found) this.at += token.length;
    return found;
  }

  private take(token: string): boolean {
    this.match(SPACE);
    return this.takeHere(token);
  }

  private expect(token: string): void {
    if (!this.take(token)) throw this.error(`expected \`${token}\``);
  }

  private error(problem: string): CommandError {
    return new CommandError(`ERR invalid JSON path at position ${this.at + 1}: ${problem}`);
  }
}
