import type { WasmMemory, WasmTable } from "../wasm/platform.js";

export const LuaType = {
  none: -1,
  nil: 0,
  boolean: 1,
  lightUserdata: 2,
  number: 3,
  string: 4,
  table: 5,
  function: 6,
} as const;

export const REGISTRY = -10000;
export const GLOBALS = -10002;
export const FIRST_UPVALUE = -10003;

/** The exports of the instrumented interpreter: section 3 of the Lua 5.1 manual, and Emscripten. */
export interface CApi {
  readonly memory: WasmMemory;
  readonly __indirect_function_table: WasmTable;
  readonly steps: { value: number };

  __wasm_call_ctors(): void;
  emscripten_stack_init(): void;
  emscripten_stack_get_base(): number;
  emscripten_stack_get_end(): number;
  stackSave(): number;
  stackRestore(pointer: number): void;
  setThrew(threw: number, value: number): void;
  malloc(bytes: number): number;
  free(pointer: number): void;

  luaL_newstate(): number;
  luaopen_base(state: number): number;
  luaopen_table(state: number): number;
  luaopen_string(state: number): number;
  luaopen_math(state: number): number;

  lua_gettop(state: number): number;
  lua_settop(state: number, index: number): void;
  lua_checkstack(state: number, extra: number): number;
  lua_pushvalue(state: number, index: number): void;
  lua_replace(state: number, index: number): void;
  lua_type(state: number, index: number): number;
  lua_typename(state: number, type: number): number;
  lua_isnumber(state: number, index: number): number;
  lua_tonumber(state: number, index: number): number;
  lua_toboolean(state: number, index: number): number;
  lua_tolstring(state: number, index: number, length: number): number;
  lua_tocfunction(state: number, index: number): number;
  lua_topointer(state: number, index: number): number;
  lua_pushnil(state: number): void;
  lua_pushnumber(state: number, value: number): void;
  lua_pushboolean(state: number, value: number): void;
  lua_pushlstring(state: number, pointer: number, length: number): void;
  lua_pushlightuserdata(state: number, pointer: number): void;
  lua_pushcclosure(state: number, slot: number, upvalues: number): void;
  lua_newuserdata(state: number, bytes: number): number;
  lua_createtable(state: number, items: number, fields: number): void;
  lua_rawget(state: number, index: number): void;
  lua_rawgeti(state: number, index: number, key: number): void;
  lua_rawset(state: number, index: number): void;
  lua_rawseti(state: number, index: number, key: number): void;
  lua_next(state: number, index: number): number;
  lua_concat(state: number, count: number): void;
  lua_getmetatable(state: number, index: number): number;
  lua_setmetatable(state: number, index: number): number;
  lua_setfenv(state: number, index: number): number;
  lua_call(state: number, args: number, results: number): void;
  lua_pcall(state: number, args: number, results: number, handler: number): number;
  lua_error(state: number): never;
  lua_gc(state: number, what: number, data: number): number;
  lua_getstack(state: number, level: number, record: number): number;
  lua_getinfo(state: number, what: number, record: number): number;

  luaL_where(state: number, level: number): void;
  luaL_argerror(state: number, index: number, message: number): never;
  luaL_checknumber(state: number, index: number): number;
  luaL_checklstring(state: number, index: number, length: number): number;
  luaL_checktype(state: number, index: number, type: number): void;
  luaL_loadbuffer(state: number, pointer: number, length: number, name: number): number;
}
