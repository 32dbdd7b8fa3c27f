import { copyBytes, type Slice } from "#resp";
import { DEEPEST_NESTING, type Meter } from "../budget.js";
import { FRAME_BYTES, NAN_BYTES, STACK_FLOOR } from "../wasm/instrument.js";
import { type CApi, LuaType } from "./c-api.js";
import type { Machine } from "./machine.js";

const SCRATCH_BYTES = 64 * 1024;
const SHORT_TEXT = 32;
const SLOTS_PER_LEVEL = 8;
const SPARE_FRAMES = 16;
/** Where a `lua_State` keeps the top of its stack, and the size of a value there. */
const TOP_OFFSET = 8;
const VALUE_BYTES = 16;

/**
 * The values on the stack of the running Lua thread. Indexes are Lua's: from 1, or negative from
 * the top. Text has one byte in each character. Table access is raw, so it never runs Lua code.
 */
export class LuaStack {
  readonly meter: Meter;
  /** The interpreter's memory, which `read` points into. */
  readonly bytes: Buffer;
  protected readonly api: CApi;
  protected state: number;
  /** The address of a word for results, and of an area for bytes on their way in. */
  private readonly lengthAt: number;
  protected readonly scratch: number;

  constructor(protected readonly machine: Machine) {
    this.api = machine.api;
    this.bytes = machine.bytes;
    this.meter = machine.meter;
    this.lengthAt = machine.scratch;
    this.scratch = machine.scratch + 16;
    this.state = this.api.luaL_newstate();
  }

  get top(): number {
    return this.api.lua_gettop(this.state);
  }

  set top(index: number) {
    this.api.lua_settop(this.state, index);
  }

  pop(count = 1): void {
    this.api.lua_settop(this.state, -count - 1);
  }

  /** Makes room for more values, or says that there is none. */
  reserve(slots: number): boolean {
    return this.api.lua_checkstack(this.state, slots) !== 0;
  }

  /** Whether the host may walk a table at this depth. Its recursion counts as the interpreter's. */
  canNest(depth: number): boolean {
    const fits = this.api.stackSave() - (depth + SPARE_FRAMES) * FRAME_BYTES >= STACK_FLOOR;
    return depth <= DEEPEST_NESTING && fits && this.reserve(SLOTS_PER_LEVEL);
  }

  /** Pops the top value into an index. */
  replace(index: number): void {
    this.api.lua_replace(this.state, index);
  }

  type(index: number): number {
    return this.api.lua_type(this.state, index);
  }

  typeName(index: number): string {
    return this.cString(this.api.lua_typename(this.state, this.type(index)));
  }

  isAbsent(index: number): boolean {
    return this.type(index) <= LuaType.nil;
  }

  /** Whether the value is a string, or a number, which Lua turns into one. */
  isText(index: number): boolean {
    const type = this.type(index);
    return type === LuaType.string || type === LuaType.number;
  }

  /** Whether the value is a number, or a string that spells one. */
  isNumeric(index: number): boolean {
    return this.api.lua_isnumber(this.state, index) !== 0;
  }

  boolean(index: number): boolean {
    return this.api.lua_toboolean(this.state, index) !== 0;
  }

  number(index: number): number {
    return this.api.lua_tonumber(this.state, index);
  }

  /** The address of a table or a userdata. */
  address(index: number): number {
    return this.api.lua_topointer(this.state, index);
  }

  /**
   * Points `into` at a string, for as long as Lua holds it. A number is turned into a string in
   * place; anything else reads as empty.
   */
  read(index: number, into: Slice = { buffer: this.bytes, start: 0, end: 0 }): Slice {
    into.buffer = this.bytes;
    into.start = this.api.lua_tolstring(this.state, index, this.lengthAt);
    into.end = into.start + this.machine.words[this.lengthAt >> 2];
    return into;
  }

  text(index: number): string {
    const { start, end } = this.read(index);
    this.meter.chargeBytes(end - start);
    return this.bytes.toString("latin1", start, end);
  }

  pushCopy(index: number): void {
    this.api.lua_pushvalue(this.state, index);
  }

  pushNil(): void {
    this.api.lua_pushnil(this.state);
  }

  /** The light userdata that `cjson.null` is. */
  pushNull(): void {
    this.api.lua_pushlightuserdata(this.state, 0);
  }

  pushBoolean(value: boolean): void {
    this.api.lua_pushboolean(this.state, value ? 1 : 0);
  }

  pushNumber(value: number): void {
    if (!Number.isNaN(value)) return this.api.lua_pushnumber(this.state, value);
    // JavaScript may change the bits of a NaN as it passes, so they are written in place.
    this.api.lua_pushnumber(this.state, 0);
    this.bytes.set(NAN_BYTES, this.machine.words[(this.state + TOP_OFFSET) >> 2] - VALUE_BYTES);
  }

  pushBytes(source: Buffer, start: number, end: number): void {
    const length = end - start;
    if (source === this.bytes) return this.api.lua_pushlstring(this.state, start, length);
    const at = length <= SCRATCH_BYTES ? this.scratch : this.api.malloc(length);
    if (at === 0) throw this.meter.outOfMemory();
    copyBytes(source, start, end, this.bytes, at);
    this.api.lua_pushlstring(this.state, at, length);
    if (at !== this.scratch) this.api.free(at);
  }

  pushText(text: string): void {
    const { length } = text;
    if (length > SHORT_TEXT) return this.pushBytes(Buffer.from(text, "latin1"), 0, length);
    for (let i = 0; i < length; i++) this.bytes[this.scratch + i] = text.charCodeAt(i);
    this.api.lua_pushlstring(this.state, this.scratch, length);
  }

  pushTable(items = 0, fields = 0): void {
    this.api.lua_createtable(this.state, items, fields);
  }

  /** Pushes a block of memory that Lua owns, and returns its address. */
  pushUserdata(bytes: number): number {
    return this.api.lua_newuserdata(this.state, bytes);
  }

  /** Pushes `table[key]` and returns its type. */
  getItem(table: number, key: number): number {
    this.api.lua_rawgeti(this.state, table, key);
    return this.type(-1);
  }

  /** Pops a value into `table[key]`. */
  setItem(table: number, key: number): void {
    this.api.lua_rawseti(this.state, table, key);
  }

  /** Pushes `table[name]` and returns its type. `table` may not count from the top. */
  getField(table: number, name: string): number {
    this.pushText(name);
    this.api.lua_rawget(this.state, table);
    return this.type(-1);
  }

  /** Pops a value, and the key under it, into a table. */
  setEntry(table: number): void {
    this.api.lua_rawset(this.state, table);
  }

  /** Pops a value into a field of the table under it. */
  setField(name: string): void {
    this.pushText(name);
    this.pushCopy(-2);
    this.setEntry(-4);
    this.pop();
  }

  /** Pops a key, and pushes the next key and its value if there is one. */
  next(table: number): boolean {
    this.meter.charge(1);
    return this.api.lua_next(this.state, table) !== 0;
  }

  /** Replaces the strings on top with their concatenation. */
  concatenate(count: number): void {
    this.api.lua_concat(this.state, count);
  }

  protected cString(start: number): string {
    return this.bytes.toString("latin1", start, this.bytes.indexOf(0, start));
  }
}
