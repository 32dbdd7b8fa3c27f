import type { Feature } from "../feature.js";

export interface ScriptingOptions {
  readonly lua?: unknown;
}

export function scripting(_options: ScriptingOptions): Feature {
  return { commands: {} };
}
