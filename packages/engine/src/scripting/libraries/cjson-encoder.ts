import { ByteBuilder } from "../lua/byte-builder.js";
import { GLOBALS, LuaType } from "../lua/c-api.js";
import type { Lua } from "../lua/lua.js";
import { setting } from "./cjson-settings.js";

/** What each byte becomes inside a string, if not itself. */
const ESCAPES = Array.from({ length: 256 }, (_, byte): string | undefined => {
  const character = String.fromCharCode(byte);
  if (character === "/") return "\\/";
  if (byte === 0x7f) return "\\u007f";
  const escaped = JSON.stringify(character).slice(1, -1);
  return escaped === character ? undefined : escaped;
});

const INVALID_AS_NULL = 2;

/** One call of `cjson.encode`. */
export class JsonEncoder {
  private readonly out: ByteBuilder;
  private readonly deepest: number;
  private readonly precision: number;

  constructor(private readonly lua: Lua) {
    this.out = new ByteBuilder(lua);
    this.deepest = setting(lua, "encodeDepth");
    this.precision = setting(lua, "precision");
  }

  push(): void {
    this.value(1, 0);
    this.out.push();
  }

  private value(index: number, depth: number): void {
    const { lua, out } = this;
    lua.meter.charge(1);
    const type = lua.type(index);
    if (type === LuaType.string) this.string(index);
    else if (type === LuaType.number) this.number(index);
    else if (type === LuaType.table) this.table(index, depth + 1);
    else if (type === LuaType.boolean) out.text(String(lua.boolean(index)));
    else if (type === LuaType.nil || type === LuaType.lightUserdata) out.text("null");
    else this.refuse(index, "type not supported");
  }

  private string(index: number): void {
    const { out } = this;
    const { buffer, start, end } = this.lua.read(index);
    out.text('"');
    for (let at = start; at < end; at++) {
      const escape = ESCAPES[buffer[at]];
      if (escape === undefined) out.byte(buffer[at]);
      else out.text(escape);
    }
    out.text('"');
  }

  private number(index: number): void {
    const { lua, out, precision } = this;
    const value = lua.number(index);
    if (!Number.isFinite(value)) {
      const policy = setting(lua, "encodeInvalid");
      if (policy === 0) this.refuse(index, "must not be NaN or Inf");
      if (policy === INVALID_AS_NULL) return out.text("null");
      if (Number.isNaN(value)) return out.text("nan");
    }
    if (Number.isInteger(value) && value !== 0 && Math.abs(value) < 10 ** precision) {
      return out.text(String(value));
    }
    // `string.format` is C's own `printf`, and no script can replace it.
    lua.getField(GLOBALS, "string");
    lua.getField(lua.top, "format");
    lua.pushText(`%.${precision}g`);
    lua.pushNumber(value);
    lua.call(2, 1);
    out.slice(lua.read(-1));
    lua.pop(2);
  }

  private table(table: number, depth: number): void {
    const { lua, out } = this;
    if (depth > this.deepest || !lua.canNest(depth)) {
      lua.fail(`Cannot serialise, excessive nesting (${depth})`);
    }
    const length = this.arrayLength(table);
    if (length === 0) return this.object(table, depth);
    const item = lua.top + 1;
    for (let key = 1; key <= length; key++, lua.pop()) {
      out.text(key === 1 ? "[" : ",");
      lua.getItem(table, key);
      this.value(item, depth);
    }
    out.text("]");
  }

  private object(table: number, depth: number): void {
    const { lua, out } = this;
    const key = lua.top + 1;
    out.text("{");
    const emptyLength = out.length;
    for (lua.pushNil(); lua.next(table); lua.pop()) {
      if (out.length > emptyLength) out.text(",");
      if (lua.type(key) === LuaType.string) this.string(key);
      else if (lua.type(key) === LuaType.number) {
        out.text('"');
        this.number(key);
        out.text('"');
      } else this.refuse(key, "table key must be a number or string");
      out.text(":");
      this.value(key + 1, depth);
    }
    out.text("}");
  }

  /** The largest key of a table that is to be written as an array, or else 0. */
  private arrayLength(table: number): number {
    const { lua } = this;
    let count = 0;
    let largest = 0;
    for (lua.pushNil(); lua.next(table); lua.pop(), count++) {
      const key = lua.type(-2) === LuaType.number ? lua.number(-2) : 0;
      if (key < 1 || key !== (key | 0)) {
        lua.pop(2);
        return 0;
      }
      largest = Math.max(largest, key);
    }
    if (largest === count) return largest;
    const ratio = setting(lua, "sparseRatio");
    const sparse = ratio > 0 && largest > count * ratio && largest > setting(lua, "sparseSafe");
    if (sparse && setting(lua, "sparseConvert") === 0)
      this.refuse(table, "excessively sparse array");
    return sparse ? 0 : largest;
  }

  private refuse(index: number, reason: string): never {
    return this.lua.fail(`Cannot serialise ${this.lua.typeName(index)}: ${reason}`);
  }
}
