import { DEEPEST_NESTING } from "../budget.js";
import { FIRST_UPVALUE } from "../lua/c-api.js";
import type { HostFunction, Lua } from "../lua/lua.js";

/** A switch holds the position of its word in `words`. */
type Setting = { readonly initial: number } & (
  { readonly words: readonly string[] } | { readonly least: number; readonly most: number }
);

const SWITCH = ["off", "on"];
const LARGEST_INT = 2 ** 31 - 1;

const SETTINGS = {
  sparseConvert: { initial: 0, words: SWITCH },
  sparseRatio: { initial: 2, least: 0, most: LARGEST_INT },
  sparseSafe: { initial: 10, least: 0, most: LARGEST_INT },
  encodeDepth: { initial: DEEPEST_NESTING, least: 1, most: LARGEST_INT },
  decodeDepth: { initial: DEEPEST_NESTING, least: 1, most: LARGEST_INT },
  precision: { initial: 14, least: 1, most: 14 },
  keepBuffer: { initial: 1, words: SWITCH },
  encodeInvalid: { initial: 0, words: [...SWITCH, "null"] },
  decodeInvalid: { initial: 1, words: SWITCH },
} satisfies Record<string, Setting>;

type SettingName = keyof typeof SETTINGS;
const NAMES = Object.keys(SETTINGS);

/**
 * Pushes the settings of one cjson module, for its functions to hold as their upvalue. They are in
 * Lua's memory, so that they go back to their defaults with it.
 */
export function pushSettings(lua: Lua): void {
  const at = lua.pushUserdata(4 * NAMES.length);
  Object.values(SETTINGS).forEach(({ initial }, i) => lua.bytes.writeInt32LE(initial, at + 4 * i));
}

function addressOf(lua: Lua, name: SettingName): number {
  return lua.address(FIRST_UPVALUE) + 4 * NAMES.indexOf(name);
}

/** A setting of the module whose function is running. */
export function setting(lua: Lua, name: SettingName): number {
  return lua.bytes.readInt32LE(addressOf(lua, name));
}

/** A function that changes the settings for which it gets an argument, and returns them all. */
export function accessor(...names: SettingName[]): HostFunction {
  return (lua) => {
    if (lua.top > names.length) lua.failArgument(names.length + 1, "found too many arguments");
    lua.top = names.length;
    names.forEach((name, i) => {
      const rule: Setting = SETTINGS[name];
      if (!lua.isAbsent(i + 1))
        lua.bytes.writeInt32LE(parse(lua, i + 1, rule), addressOf(lua, name));
      const value = setting(lua, name);
      if (!("words" in rule)) lua.pushNumber(value);
      else if (value < SWITCH.length) lua.pushBoolean(value === 1);
      else lua.pushText(rule.words[value]);
    });
    return names.length;
  };
}

function parse(lua: Lua, index: number, rule: Setting): number {
  if ("words" in rule) {
    if (lua.typeName(index) === "boolean") return Number(lua.boolean(index));
    const word = lua.checkText(index);
    if (!rule.words.includes(word)) lua.failArgument(index, `invalid option '${word}'`);
    return rule.words.indexOf(word);
  }
  const value = lua.checkInteger(index);
  if (value < rule.least || value > rule.most) {
    lua.failArgument(1, `expected integer between ${rule.least} and ${rule.most}`);
  }
  return value;
}
