import type { Feature } from "../feature.js";
import { functionCommands } from "./commands/functions.js";
import { scriptCommands } from "./commands/scripts.js";
import { librariesPart } from "./library-set.js";
import type { LuaRuntime } from "./runtime.js";
import { Sandbox } from "./sandbox.js";
import { scriptsPart } from "./script-cache.js";

export { librariesPart } from "./library-set.js";
export { loadLua, type LuaRuntime } from "./runtime.js";
export { scriptsPart } from "./script-cache.js";

export interface ScriptingOptions {
  /**
   * From `loadLua`. An engine without it keeps the scripts and libraries of a snapshot, but has no
   * command to run them, and so stops at a log entry that holds one.
   */
  readonly lua?: LuaRuntime;
}

export function scripting({ lua }: ScriptingOptions): Feature {
  const parts = [scriptsPart, librariesPart];
  if (lua === undefined) return { commands: {}, parts };
  const sandbox = new Sandbox(lua);
  const commands = [...scriptCommands(sandbox), ...functionCommands(sandbox)];
  return { commands: { scripting: commands }, parts };
}
