import { parseDouble } from "../numbers/index.js";
import type { Lua } from "./lua/lua.js";

const CR = 0x0d;
const MINUS = 0x2d;
const LONGEST_EXACT_DIGITS = 15;
const FORMAT_BYTES = "txt".length;

/** Replaces the value on top with a table that holds it under one name, as in `{ok = "OK"}`. */
export function wrapInTable(lua: Lua, name: string): void {
  lua.pushTable(0, 1);
  lua.pushText(name);
  lua.pushCopy(-3);
  lua.setEntry(-3);
  lua.replace(-2);
}

export function isErrorReply(reply: Buffer): boolean {
  return reply[0] === MINUS;
}

/** Turns a command's reply, which the engine wrote and so is well formed, into a Lua value. */
export class ReplyToLua {
  private reply: Buffer = Buffer.alloc(0);
  private at = 0;

  constructor(private readonly lua: Lua) {}

  push(reply: Buffer): void {
    const idle = this.reply;
    this.reply = reply;
    this.at = 0;
    try {
      this.value();
    } finally {
      this.reply = idle;
    }
  }

  private value(): void {
    const { lua, reply } = this;
    lua.meter.charge(1);
    const kind = String.fromCharCode(reply[this.at]);
    const start = ++this.at;
    while (reply[this.at] !== CR) this.at++;
    const end = this.at;
    this.at += 2;
    switch (kind) {
      case ":":
        return lua.pushNumber(this.integer(start, end));
      case "$":
        return this.bulk(this.integer(start, end));
      case "*":
        return this.array(this.integer(start, end));
      case "+":
        return this.line("ok", start, end);
      case "-":
        return this.line("err", start, end);
      case "(":
        return this.line("big_number", start, end);
      case "_":
        return lua.pushNil();
      case "#":
        return lua.pushBoolean(reply[start] === "t".charCodeAt(0));
      case ",":
        lua.pushNumber(parseDouble({ buffer: reply, start, end }) ?? NaN);
        return wrapInTable(lua, "double");
      case "=":
        return this.verbatim(this.integer(start, end));
      default:
        return this.entries(kind === "%" ? "map" : "set", this.integer(start, end));
    }
  }

  private integer(start: number, end: number): number {
    const { reply } = this;
    if (end - start > LONGEST_EXACT_DIGITS) return Number(reply.toString("latin1", start, end));
    if (reply[start] === MINUS) return -this.integer(start + 1, end);
    let value = 0;
    for (let at = start; at < end; at++) value = value * 10 + reply[at] - 0x30;
    return value;
  }

  private line(name: string, start: number, end: number): void {
    this.lua.pushBytes(this.reply, start, end);
    wrapInTable(this.lua, name);
  }

  private bulk(length: number): void {
    if (length < 0) return this.lua.pushBoolean(false);
    this.lua.pushBytes(this.reply, this.at, this.at + length);
    this.at += length + 2;
  }

  private verbatim(length: number): void {
    const { lua, reply, at } = this;
    lua.pushBytes(reply, at + FORMAT_BYTES + 1, at + length);
    wrapInTable(lua, "string");
    lua.pushBytes(reply, at, at + FORMAT_BYTES);
    lua.setField("format");
    wrapInTable(lua, "verbatim_string");
    this.at += length + 2;
  }

  private array(count: number): void {
    if (count < 0) return this.lua.pushBoolean(false);
    this.pushTable(count);
    for (let key = 1; key <= count; key++) {
      this.value();
      this.lua.setItem(-2, key);
    }
  }

  private entries(name: "map" | "set", count: number): void {
    this.pushTable(0);
    for (let i = 0; i < count; i++) {
      this.value();
      if (name === "map") this.value();
      else this.lua.pushBoolean(true);
      this.lua.setEntry(-3);
    }
    wrapInTable(this.lua, name);
  }

  private pushTable(items: number): void {
    if (!this.lua.reserve(8)) this.lua.fail("stack overflow (the reply nests too deeply)");
    this.lua.pushTable(items);
  }
}
