/* eslint-disable no-restricted-imports -- The one file that the engine reads, before it starts. */
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { type Budget, SCRIPT_BUDGET } from "./budget.js";
import { instrument } from "./wasm/instrument.js";
import { compile, type WasmModule } from "./wasm/platform.js";

/** The Lua interpreter's code. It holds no state, so engines may share it. */
export class LuaRuntime {
  private compiled: WasmModule | undefined;

  constructor(
    private readonly binary: Uint8Array,
    readonly budget: Budget,
  ) {}

  /** Compiled for the first script, so that a node which runs none pays nothing. */
  get module(): WasmModule {
    return (this.compiled ??= compile(instrument(this.binary)));
  }
}

export async function loadLua(budget = SCRIPT_BUDGET): Promise<LuaRuntime> {
  const path = createRequire(import.meta.url).resolve("wasmoon-lua5.1/dist/liblua5.1.wasm");
  return new LuaRuntime(await readFile(path), budget);
}
