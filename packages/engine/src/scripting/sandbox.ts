import { CommandError } from "../errors.js";
import type { EngineHost } from "../host.js";
import { Interpreter, type Invocation, type Program } from "./interpreter.js";
import type { LuaRuntime } from "./runtime.js";
import type { Source } from "./script.js";

const MOST_CACHED_BYTES = 32 * 1024 * 1024;
/** WebAssembly memory cannot shrink, so an interpreter that used more than this is let go. */
const MOST_IDLE_HEAP_BYTES = 16 * 1024 * 1024;

/**
 * Runs a node's scripts. Everything here is a cache that results do not depend on: the interpreter
 * is made for the first script, and a program that was dropped is built again from its source.
 */
export class Sandbox {
  private interpreter: Interpreter | undefined;
  /** One that was let go serves until it is collected, or a row of big scripts would pile them up. */
  private released: WeakRef<Interpreter> | undefined;
  private busy = false;
  /** By SHA-1, oldest first. No code is both a script and a library: their first lines differ. */
  private readonly programs = new Map<string, { code: string; readonly program: Program }>();
  private cachedBytes = 0;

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
    const cached = this.programs.get(sha);
    // SHA-1 can be made to collide, and another node may have cached the other code.
    if (cached?.code === code) {
      // Comparing a string with itself is free, and with an equal one is not.
      cached.code = code;
      return cached.program;
    }
    const program = this.use(host, (interpreter) =>
      isLibrary ? interpreter.loadLibrary(code) : interpreter.compileScript(code),
    );
    this.forget(sha);
    this.cachedBytes += sizeOf(code, program);
    for (const oldest of this.programs.keys()) {
      if (this.cachedBytes <= MOST_CACHED_BYTES) break;
      this.forget(oldest);
    }
    this.programs.set(sha, { code, program });
    return program;
  }

  private forget(sha: string): void {
    const cached = this.programs.get(sha);
    if (cached !== undefined) this.cachedBytes -= sizeOf(cached.code, cached.program);
    this.programs.delete(sha);
  }

  private use<T>(host: EngineHost, work: (interpreter: Interpreter) => T): T {
    if (this.busy) throw new CommandError("ERR a script cannot start while another is running");
    const interpreter =
      this.interpreter ??
      this.released?.deref() ??
      (this.interpreter = new Interpreter(this.runtime, host));
    this.busy = true;
    try {
      return work(interpreter);
    } catch (error) {
      throw interpreter.explain(error);
    } finally {
      this.busy = false;
      if (interpreter.heapBytes > MOST_IDLE_HEAP_BYTES) {
        this.released = new WeakRef(interpreter);
        this.interpreter = undefined;
      }
    }
  }
}

function sizeOf(code: string, { image }: Program): number {
  return code.length + image.statics.length + image.heap.length;
}
