import { ByteBuilder } from "../lua/byte-builder.js";
import type { Lua } from "../lua/lua.js";
import { setting } from "./cjson-settings.js";

/** Tokens have the names that cjson prints; a bad one is named by what is wrong with it. */
const PUNCTUATION: Readonly<Record<string, string | undefined>> = {
  "{": "T_OBJ_BEGIN",
  "}": "T_OBJ_END",
  "[": "T_ARR_BEGIN",
  "]": "T_ARR_END",
  ",": "T_COMMA",
  ":": "T_COLON",
  "\0": "T_END",
};
const SCALARS = new Set(["T_STRING", "T_NUMBER", "T_BOOLEAN", "T_NULL"]);
const ESCAPES: Readonly<Record<string, string | undefined>> = {
  ...{ '"': '"', "\\": "\\", "/": "/" },
  ...{ b: "\b", f: "\f", n: "\n", r: "\r", t: "\t" },
};

/** Numbers that C's `strtod` reads and JSON forbids. */
const LOOSE_NUMBER = /\+|-?(?:0[x\d]|inf|nan)/iy;
const NUMBER = /([+-]?)(?:(0x[\da-f]+)|((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)|(inf(?:inity)?)|nan)/iy;
const UNICODE_ESCAPE =
  /\\u(?:(d[89ab][\da-f]{2})\\u(d[c-f][\da-f]{2})|(?!d[89a-f])([\da-fA-F]{4}))/iy;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;

/** One call of `cjson.decode`. Reading a scalar token pushes its value. */
export class JsonDecoder {
  private readonly text: string;
  /** The address of the text in the interpreter's memory. */
  private readonly address: number;
  private readonly deepest: number;
  private at = 0;
  private tokenAt = 0;

  constructor(private readonly lua: Lua) {
    this.text = lua.checkText(1);
    this.address = lua.read(1).start;
    this.deepest = setting(lua, "decodeDepth");
  }

  push(): void {
    if (this.text.length >= 2 && this.text.slice(0, 2).includes("\0")) {
      this.lua.fail("JSON parser does not support UTF-16 or UTF-32");
    }
    this.value(this.token(), 0);
    this.expect(this.token(), "T_END", "the end");
  }

  private value(token: string, depth: number): void {
    if (SCALARS.has(token)) return;
    if (token !== "T_OBJ_BEGIN") this.expect(token, "T_ARR_BEGIN", "value");
    if (++depth > this.deepest || !this.lua.canNest(depth)) {
      this.lua.fail(`Found too many nested data structures (${depth}) at character ${this.at}`);
    }
    this.lua.pushTable();
    if (token === "T_OBJ_BEGIN") this.object(depth);
    else this.array(depth);
  }

  private object(depth: number): void {
    let token = this.token();
    if (token === "T_OBJ_END") return;
    for (; ; token = this.token()) {
      this.expect(token, "T_STRING", "object key string");
      this.expect(this.token(), "T_COLON", "colon");
      this.value(this.token(), depth);
      this.lua.setEntry(-3);
      if ((token = this.token()) === "T_OBJ_END") return;
      this.expect(token, "T_COMMA", "comma or object end");
    }
  }

  private array(depth: number): void {
    let token = this.token();
    if (token === "T_ARR_END") return;
    for (let key = 1; ; key++, token = this.token()) {
      this.value(token, depth);
      this.lua.setItem(-2, key);
      if ((token = this.token()) === "T_ARR_END") return;
      this.expect(token, "T_COMMA", "comma or array end");
    }
  }

  private expect(token: string, wanted: string, description: string): void {
    if (token === wanted) return;
    this.lua.fail(`Expected ${description} but found ${token} at character ${this.tokenAt + 1}`);
  }

  private token(): string {
    const { lua, text } = this;
    lua.meter.charge(1);
    while (this.at < text.length && " \t\n\r".includes(text[this.at])) this.at++;
    this.tokenAt = this.at;
    const first = text[this.at] ?? "\0";
    if (first === '"') return this.string();
    const punctuation = PUNCTUATION[first];
    if (punctuation !== undefined) {
      this.at++;
      return punctuation;
    }
    if (this.skip("null")) {
      lua.pushNull();
      return "T_NULL";
    }
    if (this.skip("true") || this.skip("false")) {
      lua.pushBoolean(first === "t");
      return "T_BOOLEAN";
    }
    return this.number(first === "-" || (first >= "0" && first <= "9"));
  }

  private number(startsAsJson: boolean): string {
    const loose = this.peek(LOOSE_NUMBER) !== null;
    const allowed = loose ? setting(this.lua, "decodeInvalid") === 1 : startsAsJson;
    if (!allowed) return startsAsJson ? "invalid number" : "invalid token";
    const match = this.peek(NUMBER);
    if (match === null) return "invalid number";
    const [whole, sign, hexadecimal, decimal, infinity]: (string | undefined)[] = match;
    const magnitude = infinity === undefined ? Number(hexadecimal ?? decimal) : Infinity;
    this.lua.meter.charge(2);
    this.lua.pushNumber(sign === "-" ? -magnitude : magnitude);
    this.at += whole?.length ?? 0;
    return "T_NUMBER";
  }

  private string(): string {
    const { lua, text, address } = this;
    let out: ByteBuilder | undefined;
    for (let run = ++this.at; ; run = this.at) {
      let byte = text.charCodeAt(this.at);
      while (byte > 0 && byte !== QUOTE && byte !== BACKSLASH) byte = text.charCodeAt(++this.at);
      const plain = { buffer: lua.bytes, start: address + run, end: address + this.at };
      if (byte === QUOTE) {
        this.at++;
        out?.slice(plain);
        if (out === undefined) lua.pushBytes(plain.buffer, plain.start, plain.end);
        else out.push();
        return "T_STRING";
      }
      (out ??= new ByteBuilder(lua)).slice(plain);
      const problem = byte === BACKSLASH ? this.escape(out) : "unexpected end of string";
      if (problem !== undefined) {
        this.tokenAt = this.at;
        return problem;
      }
    }
  }

  /** Decodes one escape, or says what is wrong with it. */
  private escape(out: ByteBuilder): string | undefined {
    const letter = this.text.charAt(this.at + 1);
    if (letter !== "u") {
      const character = ESCAPES[letter];
      if (character === undefined) return "invalid escape code";
      this.lua.meter.charge(1);
      out.text(character);
      this.at += 2;
      return undefined;
    }
    const match = this.peek(UNICODE_ESCAPE);
    if (match === null) return "invalid unicode escape code";
    const units = match.slice(1).flatMap((digits) => (digits ? [parseInt(digits, 16)] : []));
    this.lua.meter.charge(8);
    out.text(Buffer.from(String.fromCharCode(...units)).toString("latin1"));
    this.at += match[0].length;
    return undefined;
  }

  private skip(word: string): boolean {
    const found = this.text.startsWith(word, this.at);
    if (found) this.at += word.length;
    return found;
  }

  private peek(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    return pattern.exec(this.text);
  }
}
