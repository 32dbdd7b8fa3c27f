/** The part of the WebAssembly global that we use. TypeScript declares it only with the DOM. */

export type WasmModule = object;
export type WasmCallable = (...values: number[]) => number;

export interface WasmMemory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

export interface WasmTable {
  get(slot: number): WasmCallable;
  grow(slots: number, value: WasmCallable): number;
}

type Imports = Record<string, Record<string, unknown>>;

declare const WebAssembly: {
  Module: {
    new (bytes: Uint8Array): WasmModule;
    imports(module: WasmModule): { module: string; name: string }[];
  };
  Instance: new (module: WasmModule, imports: Imports) => { exports: unknown };
  RuntimeError: new () => Error;
};

export function compile(bytes: Uint8Array): WasmModule {
  return new WebAssembly.Module(bytes);
}

/** `resolve` gives the function for each import, by its name. */
export function instantiate<Exports>(
  module: WasmModule,
  resolve: (name: string) => unknown,
): Exports {
  const imports: Imports = {};
  for (const wanted of WebAssembly.Module.imports(module)) {
    (imports[wanted.module] ??= {})[wanted.name] = resolve(wanted.name);
  }
  return new WebAssembly.Instance(module, imports).exports as Exports;
}

export function isTrap(error: unknown): error is Error {
  return error instanceof WebAssembly.RuntimeError;
}
