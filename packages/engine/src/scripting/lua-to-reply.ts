import { lengthOf, type Protocol, type ReplyWriter } from "#resp";
import { castToInt64 } from "./int64.js";
import { LuaType } from "./lua/c-api.js";
import type { Lua } from "./lua/lua.js";

/** A table with a field of one of these names and types is not an array. The first one counts. */
const TAGS = [
  ["err", LuaType.string],
  ["ok", LuaType.string],
  ["double", LuaType.number],
  ["big_number", LuaType.string],
  ["verbatim_string", LuaType.table],
  ["map", LuaType.table],
  ["set", LuaType.table],
] as const;

const DEEPEST_REPLY = 500;
const TABLE_ELEMENTS = 8;

/** The text of a status or an error, which ends at a NUL as it does in C. */
export function messageAt(lua: Lua, index: number): string {
  return lua.text(index).split("\0", 1)[0];
}

/** Writes the value that a script returned. It reads tables raw, so no Lua code runs. */
export class LuaToReply {
  private readonly start: number;

  constructor(
    private readonly lua: Lua,
    private readonly reply: ReplyWriter,
    private readonly scriptProtocol: Protocol,
  ) {
    this.start = reply.length;
  }

  write(index: number, depth = 0): void {
    const { lua, reply } = this;
    lua.meter.charge(1);
    switch (lua.type(index)) {
      case LuaType.string: {
        const value = lua.read(index);
        lua.meter.chargeBytes(lengthOf(value));
        lua.meter.checkSize(reply.length - this.start + lengthOf(value));
        return reply.bulk(value);
      }
      case LuaType.number: {
        const value = Math.trunc(lua.number(index));
        return reply.integer(Number.isSafeInteger(value) ? value : castToInt64(value));
      }
      case LuaType.boolean:
        if (this.scriptProtocol === 3) return reply.boolean(lua.boolean(index));
        return lua.boolean(index) ? reply.integer(1) : reply.null();
      case LuaType.table:
        return this.table(index, depth + 1);
      default:
        return reply.null();
    }
  }

  private table(table: number, depth: number): void {
    const { lua } = this;
    if (depth > DEEPEST_REPLY || !lua.canNest(depth))
      return this.reply.error("ERR reached lua stack limit");
    lua.meter.charge(TABLE_ELEMENTS);
    const { top } = lua;
    for (const [name, type] of TAGS) {
      const done = lua.getField(table, name) === type && this.tagged(name, top + 1, depth);
      lua.top = top;
      if (done) return;
    }
    let count = 0;
    for (; lua.getItem(table, count + 1) !== LuaType.nil; lua.pop()) count++;
    this.reply.array(count);
    for (let key = 1; key <= count; key++) {
      lua.top = top;
      lua.getItem(table, key);
      this.write(top + 1, depth);
    }
    lua.top = top;
  }

  private tagged(name: (typeof TAGS)[number][0], value: number, depth: number): boolean {
    const { lua, reply } = this;
    if (name === "verbatim_string") return this.verbatim(value);
    if (name === "err") reply.error(messageAt(lua, value));
    else if (name === "ok") reply.simple(messageAt(lua, value));
    else if (name === "double") reply.double(lua.number(value));
    else if (name === "big_number") reply.bigNumber(lua.text(value).replace(/[\r\n]/g, " "));
    else this.entries(name, value, depth);
    return true;
  }

  private verbatim(table: number): boolean {
    const { lua } = this;
    if (lua.getField(table, "format") !== LuaType.string) return false;
    if (lua.getField(table, "string") !== LuaType.string) return false;
    const format = messageAt(lua, -2).slice(0, 3).padEnd(3);
    this.reply.verbatim(Buffer.from(lua.text(-1), "latin1"), format);
    return true;
  }

  private entries(kind: "map" | "set", table: number, depth: number): void {
    const { lua } = this;
    let count = 0;
    for (lua.pushNil(); lua.next(table); lua.pop()) count++;
    this.reply[kind](count);
    for (lua.pushNil(); lua.next(table); lua.pop()) {
      this.write(table + 1, depth);
      if (kind === "map") this.write(table + 2, depth);
    }
  }
}
