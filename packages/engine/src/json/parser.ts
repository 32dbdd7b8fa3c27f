import { isUtf8 } from "node:buffer";
import { latin1Of, lengthOf, type Slice, viewOf } from "#resp";
import { CommandError } from "../errors.js";
import { checkNesting, checkSize, type Work } from "./limits.js";
import { decodeUtf8, encodeUtf8, numberOf, printNumber, quote } from "./scalars.js";
import { endOfString } from "./value.js";

/** A client's JSON in canonical form. */
export interface ParsedJson {
  readonly text: string;
  /** How many arrays and objects lie around its deepest part. */
  readonly nesting: number;
}

const NUMBER = /-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?/y;
const SHORT_INTEGER = 16;
const LITERALS = ["true", "false", "null"];
const NEEDS_DECODING = /[^ -[\]-\xff]/;
const LONE_SURROGATE = /\p{Surrogate}/u;

/**
 * Checks JSON and gives it the one form in which it is stored: no white space, each key once, and
 * one spelling for each string and number. Equal keys and strings are then equal text.
 */
export function parseJson(source: Slice, work: Work): ParsedJson {
  checkSize(lengthOf(source));
  work.spendBytes(lengthOf(source));
  if (!isUtf8(viewOf(source))) throw new CommandError("ERR JSON must be valid UTF-8");
  return new Parser(latin1Of(source), work).document();
}

/** The canonical form of a string in double quotes, or nothing if JSON does not allow it. */
export function canonicalString(quoted: string): string | undefined {
  if (!NEEDS_DECODING.test(quoted)) return quoted;
  let characters: string;
  try {
    characters = JSON.parse(decodeUtf8(quoted)) as string;
  } catch {
    return undefined;
  }
  return LONE_SURROGATE.test(characters) ? undefined : quote(encodeUtf8(characters));
}

class Parser {
  private at = 0;
  private nesting = 0;

  constructor(
    private readonly source: string,
    private readonly work: Work,
  ) {}

  document(): ParsedJson {
    const text = this.value(0);
    if (this.peek() !== undefined) throw this.error("trailing characters");
    checkSize(text.length);
    return { text, nesting: this.nesting };
  }

  private value(depth: number): string {
    this.work.spend(2);
    const first = this.peek();
    if (first === '"') return this.string();
    if (first === "[" || first === "{") {
      checkNesting(depth + 1);
      this.nesting = Math.max(this.nesting, depth + 1);
      this.at++;
      return first === "[" ? this.array(depth + 1) : this.object(depth + 1);
    }
    const literal = LITERALS.find((word) => this.source.startsWith(word, this.at));
    if (literal === undefined) return this.number();
    this.at += literal.length;
    return literal;
  }

  private array(depth: number): string {
    if (this.take("]")) return "[]";
    const items = [];
    do items.push(this.value(depth));
    while (this.take(","));
    if (!this.take("]")) throw this.error("expected `,` or `]`");
    return `[${items.join(",")}]`;
  }

  private object(depth: number): string {
    if (this.take("}")) return "{}";
    const members = new Map<string, string>();
    do {
      if (this.peek() !== '"') throw this.error("key must be a string");
      const key = this.string();
      if (!this.take(":")) throw this.error("expected `:`");
      members.set(key, this.value(depth));
    } while (this.take(","));
    if (!this.take("}")) throw this.error("expected `,` or `}`");
    return objectOf(members);
  }

  private string(): string {
    const end = endOfString(this.source, this.at);
    const text = end > 0 ? canonicalString(this.source.slice(this.at, end)) : undefined;
    if (text === undefined) throw this.error("invalid string");
    this.at = end;
    return text;
  }

  private number(): string {
    NUMBER.lastIndex = this.at;
    const match = NUMBER.exec(this.source);
    if (match === null) throw this.error("expected value");
    const [text, fraction, exponent] = match;
    const plain = !fraction && !exponent && text.length < SHORT_INTEGER && text !== "-0";
    const value = plain ? undefined : numberOf(text);
    if (value === Infinity || value === -Infinity) throw this.error("number out of range");
    this.at += text.length;
    return value === undefined ? text : printNumber(value);
  }

  private peek(): string | undefined {
    const { source } = this;
    while (this.at < source.length && " \n\r\t".includes(source[this.at])) this.at++;
    return source.at(this.at);
  }

  private take(character: string): boolean {
    const found = this.peek() === character;
    if (found) this.at++;
    return found;
  }

  private error(problem: string): CommandError {
    const before = this.source.slice(0, this.at);
    let line = 1;
    for (let at = before.indexOf("\n"); at >= 0; at = before.indexOf("\n", at + 1)) line++;
    const column = this.at - before.lastIndexOf("\n");
    return new CommandError(`ERR ${problem} at line ${line} column ${column}`);
  }
}

/** An object from canonical keys and values. */
export function objectOf(members: ReadonlyMap<string, string>): string {
  return `{${Array.from(members, ([key, value]) => `${key}:${value}`).join(",")}}`;
}
