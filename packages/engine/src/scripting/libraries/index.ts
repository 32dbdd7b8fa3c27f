import { GLOBALS } from "../lua/c-api.js";
import type { Lua, Members } from "../lua/lua.js";
import { adaptBaseLibrary, freeze, refuseUnknownNames } from "./base.js";
import { bit } from "./bit.js";
import { pushCjson } from "./cjson.js";
import { cmsgpack } from "./cmsgpack.js";
import { adaptStringLibrary } from "./string.js";
import { struct } from "./struct.js";

/** Fills a new state's globals with all that a script can reach, and makes all of it read-only. */
export function openLibraries(lua: Lua, redis: Members, random: Members): void {
  lua.openStandardLibraries();
  lua.getField(GLOBALS, "string");
  adaptStringLibrary(lua);
  lua.getField(GLOBALS, "math");
  lua.setMembers(random);
  lua.pop(2);

  lua.pushCopy(GLOBALS);
  adaptBaseLibrary(lua);
  for (const [name, members] of Object.entries({ redis, struct, cmsgpack, bit })) {
    lua.pushTable();
    lua.setMembers(members);
    lua.setField(name);
  }
  pushCjson(lua);
  lua.setField("cjson");
  refuseUnknownNames(lua);
  // This reaches the metatable of strings too, through `_VERSION`.
  freeze(lua);
  lua.pop();
}
