import type { Args } from "#resp";
import { CommandError } from "../errors.js";
import type { EngineHost } from "../host.js";
import { Meter } from "./budget.js";
import { freeze, refuseUnknownNames, setGlobal } from "./libraries/base.js";
import { openLibraries } from "./libraries/index.js";
import { ScriptRandom } from "./libraries/random.js";
import { loadTimeMembers, raiseError, redisMembers, type RedisPort } from "./libraries/redis.js";
import { CALLBACK, readRegistration } from "./libraries/registration.js";
import { GLOBALS, LuaType, REGISTRY } from "./lua/c-api.js";
import { Lua, type Position } from "./lua/lua.js";
import { type Image, Machine } from "./lua/machine.js";
import { LuaToReply, messageAt } from "./lua-to-reply.js";
import type { LuaRuntime } from "./runtime.js";
import { type LibraryFunction, withoutShebang } from "./script.js";
import type { ScriptRun } from "./script-run.js";

/** The interpreter's memory once it has compiled a script or loaded a library. */
export interface Program {
  readonly image: Image;
  readonly functions: readonly LibraryFunction[];
  /** The share of one budget that it took to make. */
  readonly cost: number;
}

/** A call of a script, or of one function of a library. */
export interface Invocation {
  readonly run: ScriptRun;
  /** For error messages: the script's SHA-1, or the function's name. */
  readonly name: string;
  readonly functionIndex?: number;
  readonly keys: Args;
  readonly argv: Args;
}

/** What every image holds at the bottom of its stack. */
const ERROR_HANDLER = 1;
const LOAD_TIME_GLOBALS = 2;
/** And above them, the compiled chunk. A library's functions are in the registry, from 1. */
const CHUNK = 3;

/**
 * One Lua state, taken back to an image before everything that it does. Addresses, table order and
 * the collector's progress are then the same in each run, on each node, whatever ran before. Images
 * hold for any other interpreter too, since all define their functions in the same order.
 */
export class Interpreter implements RedisPort {
  private readonly machine: Machine;
  private readonly lua: Lua;
  private readonly blank: Image;
  private readonly random = new ScriptRandom(() => this.run.context.random.uint32());
  private current: ScriptRun | undefined;
  private registered: Map<string, LibraryFunction> | undefined;
  private errorPosition: Position | undefined;

  constructor(
    runtime: LuaRuntime,
    readonly host: EngineHost,
  ) {
    this.machine = new Machine(runtime.module, new Meter(runtime.budget));
    const lua = (this.lua = new Lua(this.machine));
    openLibraries(lua, redisMembers(lua, this), this.random.members());
    lua.pushFunction(() => this.noteError());
    this.pushLoadTimeGlobals();
    this.blank = this.capture();
  }

  get run(): ScriptRun {
    if (this.current === undefined) throw new Error("the redis library was used outside a script");
    return this.current;
  }

  get heapBytes(): number {
    return this.machine.heapBytes;
  }

  /** Says why a trap happened. Any other error comes back as it is. */
  explain(error: unknown): unknown {
    return this.machine.explain(error);
  }

  compileScript(code: string): Program {
    this.compile(code, "@user_script", "Error compiling script (new function)");
    return { image: this.capture(), functions: [], cost: this.machine.budgetUsed };
  }

  /** Runs a library's code, which sees only a small `redis` table until it has ended. */
  loadLibrary(code: string): Program {
    const { lua } = this;
    this.compile(code, "@user_function", "Error compiling function");
    lua.pushTable();
    this.inherit(LOAD_TIME_GLOBALS);
    lua.setReadOnly(-1, true);
    lua.pushCopy(-1);
    lua.setEnvironment(CHUNK);

    const registered = (this.registered = new Map<string, LibraryFunction>());
    try {
      lua.pushCopy(CHUNK);
      if (!lua.tryCall(0, ERROR_HANDLER)) {
        throw new CommandError(`ERR Error registering functions: ${this.errorMessage()}`);
      }
    } finally {
      this.registered = undefined;
    }
    if (registered.size === 0) throw new CommandError("ERR No functions registered");
    lua.pop();
    this.inherit(GLOBALS);
    lua.top = LOAD_TIME_GLOBALS;
    return {
      image: this.capture(),
      functions: [...registered.values()],
      cost: this.machine.budgetUsed,
    };
  }

  /** Runs a program and writes its reply, or throws its error. */
  invoke({ image }: Program, invocation: Invocation): void {
    const { lua } = this;
    const { run, name } = invocation;
    this.machine.restore(image);
    this.random.reset();
    this.errorPosition = undefined;
    this.current = run;
    if (!lua.tryCall(this.pushCall(invocation), ERROR_HANDLER)) throw this.scriptError(name);
    new LuaToReply(lua, run.context.reply, run.protocol).write(lua.top);
  }

  private compile(code: string, chunkName: string, failure: string): void {
    const { lua } = this;
    this.machine.restore(this.blank);
    lua.pushText(withoutShebang(code));
    lua.pushText(chunkName);
    if (!lua.compile(CHUNK, CHUNK + 1)) throw new CommandError(`ERR ${failure}: ${lua.text(-1)}`);
    lua.replace(CHUNK);
    lua.top = CHUNK;
  }

  private capture(): Image {
    this.lua.collectGarbage();
    return this.machine.capture();
  }

  /** Leaves the function to call on top with its arguments, and counts those. */
  private pushCall({ functionIndex, keys, argv }: Invocation): number {
    const { lua } = this;
    if (functionIndex !== undefined) {
      lua.getItem(REGISTRY, functionIndex + 1);
      this.pushList(keys);
      this.pushList(argv);
      return 2;
    }
    lua.pushText("KEYS");
    this.pushList(keys);
    setGlobal(lua);
    lua.pushText("ARGV");
    this.pushList(argv);
    setGlobal(lua);
    return 0;
  }

  private pushList(items: Args): void {
    const { lua } = this;
    lua.pushTable(items.length);
    for (let i = 0; i < items.length; i++) {
      const { buffer, start, end } = items[i];
      lua.pushBytes(buffer, start, end);
      lua.setItem(-2, i + 1);
    }
  }

  private pushLoadTimeGlobals(): void {
    const { lua } = this;
    lua.pushTable();
    lua.pushTable();
    lua.setMembers({ register_function: () => this.register(), ...loadTimeMembers(this) });
    refuseUnknownNames(lua);
    lua.setField("redis");
    refuseUnknownNames(lua);
    freeze(lua);
  }

  /** Makes the table on top look up in another what it lacks. */
  private inherit(parent: number): void {
    const { lua } = this;
    lua.pushTable();
    lua.pushCopy(parent);
    lua.setField("__index");
    lua.setMetatable(-2);
  }

  private register(): number {
    const { lua, registered } = this;
    if (registered === undefined) {
      raiseError(lua, "redis.register_function can only be called on FUNCTION LOAD command");
    }
    const definition = readRegistration(lua);
    const key = definition.name.toLowerCase();
    if (registered.has(key)) raiseError(lua, "Function already exists in the library");
    registered.set(key, definition);
    lua.pushCopy(CALLBACK);
    lua.setItem(REGISTRY, registered.size);
    return 0;
  }

  /** Runs where an error was raised. It blames the caller of a function that is not Lua code. */
  private noteError(): number {
    const raiser = this.lua.position(1);
    this.errorPosition = raiser?.line === -1 ? this.lua.position(2) : raiser;
    return 1;
  }

  private scriptError(name: string): CommandError {
    const at = this.errorPosition;
    const where = at === undefined ? "" : ` script: ${name}, on ${at.source}:${at.line}.`;
    return new CommandError(this.errorMessage() + where);
  }

  /** The error on top, as the text of a reply. */
  private errorMessage(): string {
    const { lua } = this;
    switch (lua.type(-1)) {
      case LuaType.table:
        lua.getField(lua.top, "err");
        return lua.isText(-1) ? messageAt(lua, -1) : "ERR unknown error";
      case LuaType.boolean:
        return `ERR ${lua.boolean(-1)}`;
      default:
        return `ERR ${lua.isText(-1) ? messageAt(lua, -1) : lua.typeName(-1)}`;
    }
  }
}
