import {
  type Args,
  formatDouble,
  lengthOf,
  ReplyWriter,
  type Slice,
  sliceOfLatin1,
  viewOf,
} from "#resp";
import type { EngineHost } from "../../host.js";
import { printInteger, printedLength } from "../../numbers/index.js";
import { LuaType } from "../lua/c-api.js";
import type { HostFunction, Lua, Members } from "../lua/lua.js";
import { messageAt } from "../lua-to-reply.js";
import { isErrorReply, ReplyToLua, wrapInTable } from "../reply-to-lua.js";
import { sha1Of } from "../script.js";
import type { ScriptRun } from "../script-run.js";

const CALL_ELEMENTS = 8;
const PRINTED_POSITIONS = 32;
const LONGEST_INTEGER_BYTES = String(Number.MIN_SAFE_INTEGER).length;
const HASH_ELEMENTS = 20;
/** Every node writes the line, and again when it replays its log, so lines are dear and short. */
const LOG_ELEMENTS = 5000;
const LONGEST_LOG_LINE = 4096;
const LOG_LEVELS = ["debug", "debug", "info", "warn"] as const;
const REPL_ALL = 3;

/** What the `redis` table needs of the sandbox. */
export interface RedisPort {
  readonly host: EngineHost;
  /** The script that is running. */
  readonly run: ScriptRun;
}

/** Pushes an error as Redis's scripts see it: a table, whose message starts with a code. */
function pushError(lua: Lua, message: string): void {
  const bare = message.replace(/^-/, "");
  let end = bare.length;
  while (end > 0 && "\r\n".includes(bare[end - 1])) end--;
  lua.pushText((bare.includes(" ") ? "" : "ERR ") + bare.slice(0, end));
  wrapInTable(lua, "err");
}

export function raiseError(lua: Lua, message: string): never {
  pushError(lua, `ERR ${message}`);
  return lua.raise();
}

/** The members that a library may also use while it loads. */
export function loadTimeMembers(port: RedisPort): Members {
  return {
    log: (lua) => log(lua, port.host),
    ...{ LOG_DEBUG: 0, LOG_VERBOSE: 1, LOG_NOTICE: 2, LOG_WARNING: 3 },
    ...{ REDIS_VERSION: "7.0.15", REDIS_VERSION_NUM: 0x07000f },
  };
}

/** The `redis` table of a running script. */
export function redisMembers(lua: Lua, port: RedisPort): Members {
  const commands = new CommandBridge(lua, port);
  return {
    call: () => (commands.call() ? 1 : lua.raise()),
    pcall: () => {
      commands.call();
      return 1;
    },
    acl_check_cmd: () => commands.checkAcl(),
    setresp: () => setresp(lua, port.run),
    sha1hex,
    error_reply: () => replyTable(lua, () => pushError(lua, messageAt(lua, 1))),
    status_reply: () => replyTable(lua, () => wrapInTable(lua, "ok")),
    set_repl: setRepl,
    replicate_commands: always(true),
    breakpoint: always(false),
    debug: () => 0,
    ...{ REPL_NONE: 0, REPL_AOF: 1, REPL_SLAVE: 2, REPL_REPLICA: 2, REPL_ALL },
    ...loadTimeMembers(port),
  };
}

/** Carries commands from Lua to the engine. Their arguments stay in the interpreter's memory. */
class CommandBridge {
  private readonly replies = new ReplyWriter();
  private readonly toLua: ReplyToLua;
  /** Has a place for an integer at each of a command's first positions. */
  private readonly digits = Buffer.alloc(PRINTED_POSITIONS * LONGEST_INTEGER_BYTES);

  constructor(
    private readonly lua: Lua,
    private readonly port: RedisPort,
  ) {
    this.toLua = new ReplyToLua(lua);
  }

  /** Pushes the reply of the command on the stack, and says whether it succeeded. */
  call(): boolean {
    const { lua, replies } = this;
    const args = this.readArguments();
    try {
      if (typeof args === "string") replies.error(`ERR ${args}`);
      else this.port.run.call(args, replies, lua.meter.charge);
      lua.meter.chargeBytes(replies.length);
      const reply = replies.since(0);
      this.toLua.push(reply);
      return !isErrorReply(reply);
    } finally {
      replies.rewind(0);
    }
  }

  checkAcl(): number {
    const { lua } = this;
    const { commands, denial } = this.port.run.context;
    const args = this.readArguments();
    if (typeof args === "string") raiseError(lua, args);
    const command = commands.find(args);
    if (command === undefined) raiseError(lua, "Invalid command passed to redis.acl_check_cmd()");
    if (!command.accepts(args.length))
      raiseError(lua, "Wrong number of args for redis.acl_check_cmd()");
    lua.pushBoolean(denial(command, args) === undefined);
    return 1;
  }

  /** The command on the stack, or what is wrong with it. */
  private readArguments(): Args | string {
    const { lua } = this;
    const count = lua.top;
    lua.meter.charge(CALL_ELEMENTS);
    if (count === 0) return "Please specify at least one argument for this redis lib call";
    const args: Slice[] = [];
    for (let index = 1; index <= count; index++) {
      const type = lua.type(index);
      if (type === LuaType.string) args.push(lua.read(index));
      else if (type === LuaType.number) args.push(this.printed(lua.number(index), index));
      else return "Lua redis lib command arguments must be strings or integers";
      lua.meter.chargeBytes(lengthOf(args[index - 1]));
    }
    return args;
  }

  private printed(value: number, position: number): Slice {
    if (!Number.isSafeInteger(value) || Object.is(value, -0) || position >= PRINTED_POSITIONS) {
      return sliceOfLatin1(formatDouble(value));
    }
    const start = position * LONGEST_INTEGER_BYTES;
    const place = { buffer: this.digits, start, end: start + printedLength(value) };
    printInteger(value, place);
    return place;
  }
}

function always(result: boolean): HostFunction {
  return (lua) => {
    lua.pushBoolean(result);
    return 1;
  };
}

function replyTable(lua: Lua, push: () => void): number {
  if (lua.top === 1 && lua.type(1) === LuaType.string) push();
  else pushError(lua, "ERR wrong number or type of arguments");
  return 1;
}

function sha1hex(lua: Lua): number {
  if (lua.top !== 1) raiseError(lua, "wrong number of arguments");
  const input = viewOf(lua.read(1));
  lua.meter.charge(HASH_ELEMENTS);
  lua.meter.chargeBytes(input.length);
  lua.pushText(sha1Of(input));
  return 1;
}

function setresp(lua: Lua, run: ScriptRun): number {
  if (lua.top !== 1) raiseError(lua, "redis.setresp() requires one argument.");
  const protocol = Math.trunc(lua.number(1));
  if (protocol !== 2 && protocol !== 3) raiseError(lua, "RESP version must be 2 or 3.");
  run.protocol = protocol;
  return 0;
}

/** Every node runs the script, so every write reaches every node, whichever flags it names. */
function setRepl(lua: Lua): number {
  if (lua.top !== 1) raiseError(lua, "redis.set_repl() requires two arguments.");
  if ((lua.number(1) & ~REPL_ALL) !== 0) {
    raiseError(
      lua,
      "Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.",
    );
  }
  return 0;
}

function log(lua: Lua, host: EngineHost): number {
  const count = lua.top;
  if (count < 2) raiseError(lua, "redis.log() requires two arguments or more.");
  if (!lua.isNumeric(1)) raiseError(lua, "First argument must be a number (log level).");
  const level = Math.trunc(lua.number(1));
  if (!(level in LOG_LEVELS)) raiseError(lua, "Invalid debug level.");
  lua.meter.charge(LOG_LEVELS[level] === "debug" ? count : count + LOG_ELEMENTS);
  let line = "";
  for (let index = 2; index <= count && line.length < LONGEST_LOG_LINE; index++) {
    if (lua.isText(index)) line += ` ${lua.text(index)}`;
  }
  host.log(LOG_LEVELS[level], Buffer.from(line.slice(1, LONGEST_LOG_LINE), "latin1").toString());
  return 0;
}
