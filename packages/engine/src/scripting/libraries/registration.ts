import { LuaType } from "../lua/c-api.js";
import type { Lua } from "../lua/lua.js";
import {
  BAD_NAME,
  isScriptFlag,
  isValidName,
  type LibraryFunction,
  SCRIPT_FLAGS,
  type ScriptFlag,
} from "../script.js";
import { raiseError } from "./redis.js";

const NAME = "redis.register_function";
/** Where both forms of the call leave the function. */
export const CALLBACK = 2;

/** Reads the arguments of `redis.register_function`. */
export function readRegistration(lua: Lua): LibraryFunction {
  const count = lua.top;
  if (count < 1 || count > 2) raiseError(lua, `wrong number of arguments to ${NAME}`);
  const definition = count === 1 ? named(lua) : positional(lua);
  if (!isValidName(definition.name)) raiseError(lua, BAD_NAME);
  return definition;
}

function positional(lua: Lua): LibraryFunction {
  if (!lua.isText(1)) raiseError(lua, `first argument to ${NAME} must be a string`);
  if (lua.type(CALLBACK) !== LuaType.function) {
    raiseError(lua, `second argument to ${NAME} must be a function`);
  }
  return { name: lua.text(1), flags: [] };
}

function named(lua: Lua): LibraryFunction {
  if (lua.type(1) !== LuaType.table) {
    raiseError(
      lua,
      `calling ${NAME} with a single argument is only applicable to Lua table (representing named arguments).`,
    );
  }
  let name: string | undefined;
  let description: string | undefined;
  let flags: ScriptFlag[] = [];
  lua.top = CALLBACK;
  for (lua.pushNil(); lua.next(1); lua.pop()) {
    if (!lua.isText(-2)) raiseError(lua, `named argument key given to ${NAME} is not a string`);
    const key = lua.text(-2).toLowerCase();
    if (key === "function_name") name = textArgument(lua, key);
    else if (key === "description") description = textArgument(lua, key);
    else if (key === "flags") flags = readFlags(lua, lua.top);
    else if (key === "callback") takeCallback(lua);
    else raiseError(lua, `unknown argument given to ${NAME}`);
  }
  if (name === undefined) raiseError(lua, `${NAME} must get a function name argument`);
  if (lua.isAbsent(CALLBACK)) raiseError(lua, `${NAME} must get a callback argument`);
  return { name, description, flags };
}

function textArgument(lua: Lua, key: string): string {
  if (!lua.isText(-1)) raiseError(lua, `${key} argument given to ${NAME} must be a string`);
  return lua.text(-1);
}

function takeCallback(lua: Lua): void {
  if (lua.type(-1) !== LuaType.function) {
    raiseError(lua, `callback argument given to ${NAME} must be a function`);
  }
  lua.pushCopy(-1);
  lua.replace(CALLBACK);
}

function readFlags(lua: Lua, table: number): ScriptFlag[] {
  if (lua.type(table) !== LuaType.table) {
    raiseError(lua, `flags argument to ${NAME} must be a table representing function flags`);
  }
  const given = new Set<string>();
  for (let key = 1; lua.getItem(table, key) !== LuaType.nil; key++, lua.pop()) {
    const flag = lua.text(-1).toLowerCase();
    if (!isScriptFlag(flag)) raiseError(lua, "unknown flag given");
    given.add(flag);
  }
  lua.pop();
  return SCRIPT_FLAGS.filter((flag) => given.has(flag));
}
