import type { Slice } from "#resp";
import { MARKS_OFFSET, READ_ONLY_BIT } from "../wasm/instrument.js";
import { LuaType } from "./c-api.js";
import type { Machine } from "./machine.js";
import { LuaStack } from "./stack.js";

/** A `lua_CFunction`: finds its arguments on the stack, and returns how many results it pushed. */
export type HostFunction = (lua: Lua) => number;

/** The members of a library's table. */
export type Members = Readonly<Record<string, HostFunction | string | number>>;

/** A line of Lua code. */
export interface Position {
  readonly source: string;
  readonly line: number;
}

const BYTECODE_MARK = 0x1b;
const FULL_COLLECTION = 2;
/** Offsets in a `lua_Debug`. */
const DEBUG_SOURCE = 16;
const DEBUG_LINE = 20;

/** A Lua state, with what a library needs beyond its stack: functions, errors and loading. */
export class Lua extends LuaStack {
  private readonly pointers = new Map<HostFunction, number>();

  constructor(machine: Machine) {
    super(machine);
    // The instrumented interpreter calls the first function defined for a write that it refuses.
    this.pointerTo(() => this.refuseWrite());
  }

  /** Opens the standard libraries that touch nothing outside the interpreter. */
  openStandardLibraries(): void {
    for (const name of ["base", "table", "string", "math"] as const) {
      this.pushFunction(() => this.api[`luaopen_${name}`](this.state));
      this.call(0, 0);
    }
  }

  /** Pushes a function, which takes this many values off the stack as its upvalues. */
  pushFunction(host: HostFunction, upvalues = 0): void {
    this.api.lua_pushcclosure(this.state, this.pointerTo(host), upvalues);
  }

  /** Adds members to the table on top. */
  setMembers(members: Members): void {
    for (const [name, member] of Object.entries(members)) {
      if (typeof member === "function") this.pushFunction(member);
      else if (typeof member === "string") this.pushText(member);
      else this.pushNumber(member);
      this.setField(name);
    }
  }

  /** Replaces a C function of the table on top. The original works on the wrapper's own stack. */
  wrap(name: string, wrapper: (lua: Lua, original: () => number) => number): void {
    this.getField(this.top, name);
    const callable = this.machine.callable(this.api.lua_tocfunction(this.state, -1));
    const original = (): number => callable(this.state);
    this.pop();
    this.setMembers({ [name]: () => wrapper(this, original) });
  }

  call(args: number, results: number): void {
    this.api.lua_call(this.state, args, results);
  }

  /** Calls a function and leaves one value: its result, or else its error. */
  tryCall(args: number, handler: number): boolean {
    return this.api.lua_pcall(this.state, args, 1, handler) === 0;
  }

  /** Compiles the string at `source`, and pushes the function or else a message. */
  compile(source: number, name: number): boolean {
    const code = this.read(source);
    if (this.bytes[code.start] === BYTECODE_MARK) {
      // Bytecode is not verified. After a space, the parser takes it for text and rejects it.
      this.pushText(" ");
      this.pushCopy(source);
      this.concatenate(2);
      this.read(-1, code);
    }
    const { start, end } = code;
    return this.api.luaL_loadbuffer(this.state, start, end - start, this.read(name).start) === 0;
  }

  collectGarbage(): void {
    this.api.lua_gc(this.state, FULL_COLLECTION, 0);
  }

  pushMetatable(index: number): boolean {
    return this.api.lua_getmetatable(this.state, index) !== 0;
  }

  /** Pops a table and makes it the metatable of a value. */
  setMetatable(index: number): void {
    this.api.lua_setmetatable(this.state, index);
  }

  /** Pops a table and makes it the globals of a function. */
  setEnvironment(index: number): void {
    this.api.lua_setfenv(this.state, index);
  }

  isReadOnly(table: number): boolean {
    return (this.bytes[this.address(table) + MARKS_OFFSET] & READ_ONLY_BIT) !== 0;
  }

  setReadOnly(table: number, readOnly: boolean): void {
    const at = this.address(table) + MARKS_OFFSET;
    this.bytes[at] = readOnly ? this.bytes[at] | READ_ONLY_BIT : this.bytes[at] & ~READ_ONLY_BIT;
  }

  refuseWrite(): never {
    return this.fail("Attempt to modify a readonly table", 0);
  }

  /** Where the function at a level of the call stack is. A C function is at line -1. */
  position(level: number): Position | undefined {
    const record = this.scratch + 16;
    if (this.api.lua_getstack(this.state, level, record) === 0) return undefined;
    this.bytes.write("Sl\0", this.scratch, "latin1");
    this.api.lua_getinfo(this.state, this.scratch, record);
    const source = this.cString(this.bytes.readInt32LE(record + DEBUG_SOURCE));
    this.meter.chargeBytes(source.length);
    return { source, line: this.bytes.readInt32LE(record + DEBUG_LINE) };
  }

  /** Raises the value on top as an error. */
  raise(): never {
    return this.api.lua_error(this.state);
  }

  /** Raises a message that starts with the position of the caller, or of another level. */
  fail(message: string, level = 1): never {
    this.api.luaL_where(this.state, level);
    this.pushText(message);
    this.concatenate(2);
    return this.raise();
  }

  failArgument(index: number, message: string): never {
    this.pushText(message);
    return this.api.luaL_argerror(this.state, index, this.read(-1).start);
  }

  checkType(index: number, type: number): void {
    this.api.luaL_checktype(this.state, index, type);
  }

  checkNumber(index: number): number {
    return this.api.luaL_checknumber(this.state, index);
  }

  /** An argument as C's `int`: the low 32 bits of its whole part. */
  checkInteger(index: number): number {
    return this.checkNumber(index) | 0;
  }

  optionalInteger(index: number, fallback: number): number {
    return this.isAbsent(index) ? fallback : this.checkInteger(index);
  }

  checkString(index: number): Slice {
    if (this.type(index) !== LuaType.string) this.api.luaL_checklstring(this.state, index, 0);
    return this.read(index);
  }

  checkText(index: number): string {
    this.checkString(index);
    return this.text(index);
  }

  private pointerTo(host: HostFunction): number {
    let pointer = this.pointers.get(host);
    if (pointer === undefined) {
      pointer = this.machine.define((state) => this.enter(host, state));
      this.pointers.set(host, pointer);
    }
    return pointer;
  }

  /** A coroutine has a state of its own. */
  private enter(host: HostFunction, state: number): number {
    this.meter.charge(1);
    if (state === this.state) return host(this);
    const outer = this.state;
    this.state = state;
    try {
      return host(this);
    } finally {
      this.state = outer;
    }
  }
}
