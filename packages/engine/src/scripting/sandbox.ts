import { CommandError } from "../errors.js";
import type { EngineHost } from "../host.js";
import { Interpreter, type Invocation, type Program } from "./interpreter.js";
import type { LuaRuntime } from "./runtime.js";
import type { Source } from "./script.js";

const MOST_IMAGE_BYTES = 32 * 1024 * 1024;
/** WebAssembly memory cannot shrink, so an interpreter that used more than this is let go. */
const MOST_IDLE_HEAP_BYTES = 16 * 1024 * 1024;

/**
 * Runs a node's scripts. Everything here is a cache that results do not depend on: the interpreter
 * is made for the first script, and a program that was dropped is built again from its source.
 */
export class Sandbox {
  private interpreter: Interpreter | undefined;
  private busy = false;
  /** By SHA-1, oldest first. No code is both a script and a library: their first lines differ. */
  private readonly programs = new Map<string, Program>();
  private imageBytes = 0;

  constructor(private readonly runtime: LuaRuntime) {}

  /** Throws if a script does not compile. */
  checkScript(script: Source, host: EngineHost): void {
    this.program(script, false, host);
  }

  /** Throws if a library does not load. */
  loadLibrary(library: Source, host: EngineHost): Program {
    return this.program(library, true, host);
  }

  invoke(source: Source, invocation: Invocation): void {
    const { host, caller, select } = invocation.run.context;
    const program = this.program(source, invocation.functionIndex !== undefined, host);
    const { dbIndex } = caller;
    try {
      this.use(host, (interpreter) => interpreter.invoke(program, invocation));
    } finally {
      select(dbIndex);
    }
  }

  private program({ sha, code }: Source, isLibrary: boolean, host: EngineHost): Program {
    let program = this.programs.get(sha);
    if (program !== undefined) return program;
    program = this.use(host, (interpreter) =>
      isLibrary ? interpreter.loadLibrary(code) : interpreter.compileScript(code),
    );
    this.imageBytes += sizeOf(program);
    for (const [oldSha, old] of this.programs) {
      if (this.imageBytes <= MOST_IMAGE_BYTES) break;
      this.programs.delete(oldSha);
      this.imageBytes -= sizeOf(old);
    }
    this.programs.set(sha, program);
    return program;
  }

  private use<T>(host: EngineHost, work: (interpreter: Interpreter) => T): T {
    if (this.busy) throw new CommandError("ERR a script cannot start while another is running");
    const interpreter = (this.interpreter ??= new Interpreter(this.runtime, host));
    this.busy = true;
    try {
      return work(interpreter);
    } catch (error) {
      throw interpreter.explain(error);
    } finally {
      this.busy = false;
      if (interpreter.heapBytes > MOST_IDLE_HEAP_BYTES) this.interpreter = undefined;
    }
  }
}

function sizeOf({ image }: Program): number {
  return image.statics.length + image.heap.length;
}
