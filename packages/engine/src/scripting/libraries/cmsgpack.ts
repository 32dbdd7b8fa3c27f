import { lengthOf, type Slice } from "#resp";
import { ByteBuilder } from "../lua/byte-builder.js";
import { LuaType } from "../lua/c-api.js";
import type { Lua, Members } from "../lua/lua.js";
import { MessagePackReader } from "./cmsgpack-reader.js";

/** A table nested deeper is packed as nil, which is also what ends a cycle. */
const DEEPEST_TABLE = 16;
const NIL = 0xc0;

function pack(lua: Lua): number {
  const count = lua.top;
  if (count === 0) lua.failArgument(0, "MessagePack pack needs input.");
  if (!lua.reserve(3 * DEEPEST_TABLE))
    lua.failArgument(0, "Too many arguments for MessagePack pack.");
  const out = new ByteBuilder(lua);
  for (let index = 1; index <= count; index++) packValue(lua, index, 0, out);
  out.push();
  return 1;
}

function packValue(lua: Lua, index: number, depth: number, out: ByteBuilder): void {
  lua.meter.charge(1);
  const type = lua.type(index);
  if (type === LuaType.string) packString(lua.read(index), out);
  else if (type === LuaType.number) packNumber(lua.number(index), out);
  else if (type === LuaType.boolean) out.byte(lua.boolean(index) ? 0xc3 : 0xc2);
  else if (type === LuaType.table && depth < DEEPEST_TABLE) packTable(lua, index, depth + 1, out);
  else out.byte(NIL);
}

function tagged(tag: number, value: number, size: number, out: ByteBuilder): void {
  out.byte(tag);
  out.integer(value, size);
}

function packString(value: Slice, out: ByteBuilder): void {
  const length = lengthOf(value);
  if (length < 32) out.byte(0xa0 | length);
  else if (length <= 0xff) tagged(0xd9, length, 1, out);
  else if (length <= 0xffff) tagged(0xda, length, 2, out);
  else tagged(0xdb, length, 4, out);
  out.slice(value);
}

function packNumber(value: number, out: ByteBuilder): void {
  if (!Number.isInteger(value) || value >= 2 ** 63 || value < -(2 ** 63)) {
    const single = Math.fround(value) === value;
    out.byte(single ? 0xca : 0xcb);
    out.float(value, single ? 4 : 8);
  } else if (value >= -32 && value < 128) out.byte(value);
  else {
    // The tags of each sign come in the order of their sizes: 1, 2, 4 and 8 bytes.
    const magnitude = value < 0 ? -2 * value - 1 : value;
    const rank = magnitude <= 0xff ? 0 : magnitude <= 0xffff ? 1 : magnitude <= 0xffffffff ? 2 : 3;
    tagged((value < 0 ? 0xd0 : 0xcc) + rank, value, 2 ** rank, out);
  }
}

function packTable(lua: Lua, table: number, depth: number, out: ByteBuilder): void {
  let count = 0;
  let largestKey = 0;
  for (lua.pushNil(); lua.next(table); lua.pop()) {
    const key = lua.type(-2) === LuaType.number ? lua.number(-2) : 0;
    largestKey = Number.isInteger(key) && key > 0 ? Math.max(largestKey, key) : Infinity;
    count++;
  }
  const isArray = largestKey === count;
  if (count < 16) out.byte((isArray ? 0x90 : 0x80) | count);
  else if (count <= 0xffff) tagged(isArray ? 0xdc : 0xde, count, 2, out);
  else tagged(isArray ? 0xdd : 0xdf, count, 4, out);

  const first = lua.top + 1;
  if (isArray) {
    for (let key = 1; key <= count; key++, lua.pop()) {
      lua.getItem(table, key);
      packValue(lua, first, depth, out);
    }
    return;
  }
  for (lua.pushNil(); lua.next(table); lua.pop()) {
    packValue(lua, first, depth, out);
    packValue(lua, first + 1, depth, out);
  }
}

/** With a limit or an offset, the results start with the offset to go on from, or -1 at the end. */
function unpackFrom(lua: Lua, limit: number, offset: number): number {
  const input = lua.checkString(1);
  const length = lengthOf(input);
  if (offset < 0 || limit < 0) {
    lua.fail(`Invalid request to unpack with offset of ${offset} and limit of ${length}.`);
  }
  if (offset > length) lua.fail(`Start offset ${offset} greater than input length ${length}.`);
  const whole = limit === 0 && offset === 0;
  lua.top = 1;
  if (!whole) lua.pushNil();
  const reader = new MessagePackReader(lua, input.start + offset, input.end);
  for (let count = 0; !reader.done && (whole || count < limit); count++) reader.pushValue(0);
  if (!whole) {
    lua.pushNumber(reader.done ? -1 : reader.at - input.start);
    lua.replace(2);
  }
  return lua.top - 1;
}

export const cmsgpack: Members = {
  pack,
  unpack: (lua) => unpackFrom(lua, 0, 0),
  unpack_one: (lua) => unpackFrom(lua, 1, lua.optionalInteger(2, 0)),
  unpack_limit: (lua) => unpackFrom(lua, lua.checkInteger(2), lua.optionalInteger(3, 0)),
  _NAME: "cmsgpack",
  _VERSION: "lua-cmsgpack 0.4.0",
};
