import { GLOBALS, LuaType } from "../lua/c-api.js";
import type { Lua } from "../lua/lua.js";

/** These reach files or the console, or let a script swap globals or attach a finalizer. */
const REMOVED = ["dofile", "loadfile", "print", "getfenv", "setfenv", "newproxy"];

const LARGEST_UNPACKED_INDEX = 2 ** 30;
const LONGEST_EXACT_DIGITS = 15;
const LARGEST_UNSIGNED = 2n ** 64n - 1n;

/** Makes Lua's base library, which is on top of the stack, into the one that Redis offers. */
export function adaptBaseLibrary(lua: Lua): void {
  for (const name of REMOVED) {
    lua.pushNil();
    lua.setField(name);
  }
  lua.setMembers({ loadstring, load });
  lua.wrap("pcall", pcall);
  lua.wrap("setmetatable", setmetatable);
  lua.wrap("tonumber", tonumber);
  lua.wrap("unpack", unpack);
}

/** Makes it an error to read a name that the table on top lacks. */
export function refuseUnknownNames(lua: Lua): void {
  lua.pushTable();
  lua.setMembers({ __index: unknownName });
  lua.setMetatable(-2);
}

/** Makes the value on top read-only if it is a table, with every table that it leads to. */
export function freeze(lua: Lua): void {
  const value = lua.top;
  lua.reserve(4);
  if (lua.type(value) === LuaType.table) {
    if (lua.isReadOnly(value)) return;
    lua.setReadOnly(value, true);
    for (lua.pushNil(); lua.next(value); lua.pop()) freeze(lua);
  }
  if (lua.pushMetatable(value)) {
    freeze(lua);
    lua.pop();
  }
}

/** Pops a value, and the name under it, into the read-only globals. */
export function setGlobal(lua: Lua): void {
  lua.setReadOnly(GLOBALS, false);
  lua.setEntry(GLOBALS);
  lua.setReadOnly(GLOBALS, true);
}

function unknownName(lua: Lua): never {
  if (!lua.isText(2)) {
    lua.fail("Second argument to luaProtectedTableError must be a string or number");
  }
  return lua.fail(`Script attempted to access nonexistent global variable '${lua.text(2)}'`);
}

function loadstring(lua: Lua): number {
  lua.checkString(1);
  if (lua.isAbsent(2)) return compileOrExplain(lua, 1, 1);
  lua.checkString(2);
  return compileOrExplain(lua, 1, 2);
}

/** Gathers every piece before compiling, so that no Lua code runs while the parser does. */
function load(lua: Lua): number {
  lua.checkType(1, LuaType.function);
  const name = lua.isAbsent(2) ? "=(load)" : lua.checkText(2);
  lua.top = 1;
  lua.pushText(name);
  lua.pushText("");
  for (;;) {
    lua.pushCopy(1);
    if (!lua.tryCall(0, 0)) return failure(lua);
    if (lua.isAbsent(-1)) break;
    if (!lua.isText(-1)) {
      lua.pushText("reader function must return a string");
      return failure(lua);
    }
    if (lua.text(-1) === "") break;
    lua.concatenate(2);
  }
  return compileOrExplain(lua, 3, 2);
}

function compileOrExplain(lua: Lua, source: number, name: number): number {
  return lua.compile(source, name) ? 1 : failure(lua);
}

/** Returns nil and the message on top. */
function failure(lua: Lua): number {
  lua.pushNil();
  lua.pushCopy(-2);
  return 2;
}

/** `redis.call` raises a table, and scripts expect `pcall` to give them its message. */
function pcall(lua: Lua, original: () => number): number {
  const results = original();
  if (lua.boolean(1) || lua.type(2) !== LuaType.table) return results;
  lua.getField(2, "err");
  if (lua.isText(-1)) lua.replace(2);
  else lua.pop();
  return results;
}

function setmetatable(lua: Lua, original: () => number): number {
  if (lua.type(1) === LuaType.table && lua.isReadOnly(1)) lua.refuseWrite();
  return original();
}

/** Lua's own check overflows for a range of 2^31 values, and then writes past its stack. */
function unpack(lua: Lua, original: () => number): number {
  if (lua.top > 1 && lua.type(1) === LuaType.table) {
    const last = lua.isAbsent(3) ? 0 : lua.checkNumber(3);
    const first = lua.isAbsent(2) ? 1 : lua.checkNumber(2);
    const fits =
      Math.abs(first) < LARGEST_UNPACKED_INDEX && Math.abs(last) < LARGEST_UNPACKED_INDEX;
    if (!fits) lua.fail("too many results to unpack");
  }
  return original();
}

/** Other bases get the 64 bits they have in Redis, and plain digits skip a slow `strtod`. */
function tonumber(lua: Lua, original: () => number): number {
  const base = lua.optionalInteger(2, 10);
  if (base < 2 || base > 36 || !lua.isText(1)) return original();
  if (base === 10) {
    const value = lua.type(1) === LuaType.string ? plainDigits(lua) : undefined;
    if (value === undefined) return original();
    lua.pushNumber(value);
  } else {
    const text = lua.text(1);
    lua.meter.charge(text.length);
    const value = unsignedInBase(text, base);
    if (value === undefined) lua.pushNil();
    else lua.pushNumber(value);
  }
  return 1;
}

function plainDigits(lua: Lua): number | undefined {
  const { buffer, start, end } = lua.read(1);
  if (start === end || end - start > LONGEST_EXACT_DIGITS) return undefined;
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = buffer[at] - 0x30;
    if (digit < 0 || digit > 9) return undefined;
    value = value * 10 + digit;
  }
  return value;
}

/** C's `strtoull`, for a text that holds nothing else but white space. */
function unsignedInBase(text: string, base: number): number | undefined {
  const match = /^[\t-\r ]*([+-]?)([0-9a-z]+)[\t-\r ]*$/i.exec(text);
  if (match === null) return undefined;
  let value = 0n;
  for (const character of base === 16 ? match[2].replace(/^0x(?=.)/i, "") : match[2]) {
    const digit = parseInt(character, base);
    if (Number.isNaN(digit)) return undefined;
    if (value <= LARGEST_UNSIGNED) value = value * BigInt(base) + BigInt(digit);
  }
  if (value > LARGEST_UNSIGNED) return Number(LARGEST_UNSIGNED);
  return Number(match[1] === "-" ? BigInt.asUintN(64, -value) : value);
}
