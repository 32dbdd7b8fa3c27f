import { type Meter, ScriptAborted } from "../budget.js";
import { SectionId, ValueType, writeSections } from "../wasm/binary.js";
import { STACK_FLOOR } from "../wasm/instrument.js";
import {
  compile,
  instantiate,
  isTrap,
  type WasmCallable,
  type WasmMemory,
  type WasmModule,
} from "../wasm/platform.js";
import type { CApi } from "./c-api.js";

/** All the memory that matters between two runs. The C stack, between the two parts, does not. */
export interface Image {
  readonly statics: Uint8Array;
  readonly heap: Uint8Array;
}

const PAGE_BYTES = 64 * 1024;
const COPIED_BYTES_PER_ELEMENT = 512;
/** Raising an error unwinds through JavaScript, which is slow, and slower for each frame. */
const THROW_ELEMENTS = 40;
const UNWOUND_BYTES_PER_ELEMENT = 64;

/** What longjmp throws. One object serves, so that no stack trace is captured. */
const LONG_JUMP = new Error("a Lua error was raised outside a protected call");

/** Only a module's export can go in a function table, so this one exports the function it imports. */
const ADAPTER = writeSections([
  [SectionId.type, [1, 0x60, 1, ValueType.i32, 1, ValueType.i32]],
  [SectionId.import, [1, 0, 0, 0, 0]],
  [SectionId.export, [1, 1, "f".charCodeAt(0), 0, 0]],
]);

/**
 * One instance of the interpreter's WebAssembly, cut off from the world: of the functions that it
 * imports, only those for longjmp and for copying memory do anything.
 *
 * Its memory has its full size from the start. Pages cost nothing until they are touched, views of
 * it never go stale, and an allocation fails at the same point whatever ran before.
 */
export class Machine {
  readonly api: CApi;
  readonly bytes: Buffer;
  readonly words: Int32Array;
  /** The bottom of the C stack's area, which the stack never reaches: free for passing values. */
  readonly scratch: number;
  private readonly heapStart: number;
  /** Where the C library keeps the end of its heap. */
  private readonly breakWord: number;
  private readonly adapter = compile(ADAPTER);
  private readonly callables: (WasmCallable | undefined)[] = [];

  constructor(
    module: WasmModule,
    readonly meter: Meter,
  ) {
    const api = (this.api = instantiate<CApi>(module, (name) => this.importNamed(name)));
    growTo(api.memory, meter.budget.memoryBytes);
    this.bytes = Buffer.from(api.memory.buffer);
    this.words = new Int32Array(api.memory.buffer);
    this.refill();
    api.emscripten_stack_init();
    this.scratch = api.emscripten_stack_get_end();
    this.heapStart = api.emscripten_stack_get_base();
    // Before the first allocation, the heap ends where it starts, and no other word says so.
    this.breakWord = this.words.subarray(0, this.scratch / 4).indexOf(this.heapStart);
    if (this.breakWord < 0) throw new Error("cannot find the heap of the Lua interpreter");
    api.__wasm_call_ctors();
  }

  /** The most that the heap has held since the last `restore`. */
  get heapBytes(): number {
    return this.words[this.breakWord] - this.heapStart;
  }

  /** The share of the budget that was spent since the last `restore`. */
  get budgetUsed(): number {
    const { budget, elementsUsed } = this.meter;
    return Math.max(1 - this.api.steps.value / budget.steps, elementsUsed / budget.elements);
  }

  capture(): Image {
    const { buffer } = this.api.memory;
    return {
      statics: new Uint8Array(buffer.slice(0, this.scratch)),
      heap: new Uint8Array(buffer.slice(this.heapStart, this.heapStart + this.heapBytes)),
    };
  }

  /** Goes back to the moment of a capture, however the last run ended, with a whole budget. */
  restore(image: Image): void {
    this.bytes.set(image.statics, 0);
    this.bytes.set(image.heap, this.heapStart);
    this.refill();
    this.api.stackRestore(this.heapStart);
  }

  /** Makes a function callable from C, and returns its function pointer. */
  define(callable: (state: number) => number): number {
    const { f } = instantiate<{ f: WasmCallable }>(this.adapter, () => callable);
    return this.api.__indirect_function_table.grow(1, f);
  }

  /** The function behind a C function pointer. */
  callable(pointer: number): WasmCallable {
    return (this.callables[pointer] ??= this.api.__indirect_function_table.get(pointer));
  }

  /** Says why a trap happened. Any other error comes back as it is. */
  explain(error: unknown): unknown {
    if (!isTrap(error)) return error;
    if (this.api.steps.value === 0) return this.meter.outOfSteps();
    if (this.api.stackSave() < STACK_FLOOR)
      return new ScriptAborted("Script overflowed the C stack");
    return new ScriptAborted("Script made the Lua interpreter fail");
  }

  private refill(): void {
    this.api.steps.value = this.meter.budget.steps;
    this.meter.reset();
  }

  private importNamed(name: string): (...values: number[]) => unknown {
    switch (name) {
      case "invoke_vii":
        return (pointer, first, second) => this.catchLongJump(pointer, first, second);
      case "_emscripten_throw_longjmp":
        return () => {
          throw LONG_JUMP;
        };
      case "emscripten_memcpy_js":
        return (target, source, length) => {
          this.meter.charge(Math.ceil((length >>> 0) / COPIED_BYTES_PER_ELEMENT));
          this.bytes.copyWithin(target, source, source + length);
        };
      case "emscripten_resize_heap":
        return () => {
          throw this.meter.outOfMemory();
        };
      case "environ_sizes_get":
      case "environ_get":
        return () => 0;
      default:
        return () => {
          throw new ScriptAborted(`Script tried to leave its sandbox through ${name}`);
        };
    }
  }

  private catchLongJump(pointer: number, first: number, second: number): void {
    const stackPointer = this.api.stackSave();
    try {
      this.callable(pointer)(first, second);
    } catch (error) {
      if (error !== LONG_JUMP) throw error;
      const unwoundBytes = stackPointer - this.api.stackSave();
      this.meter.charge(THROW_ELEMENTS + Math.floor(unwoundBytes / UNWOUND_BYTES_PER_ELEMENT));
      this.api.stackRestore(stackPointer);
      this.api.setThrew(1, 0);
    }
  }
}

function growTo(memory: WasmMemory, bytes: number): void {
  try {
    memory.grow((bytes - memory.buffer.byteLength) / PAGE_BYTES);
  } catch (cause) {
    // The engine stops at a failed allocation, since the other nodes will have run the script.
    throw new RangeError(`cannot allocate ${bytes} bytes of address space for Lua`, { cause });
  }
}
