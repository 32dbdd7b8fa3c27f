import type { Lua } from "../lua/lua.js";

/** Turns MessagePack in the interpreter's memory into Lua values. Like Redis, it has no `bin`. */
export class MessagePackReader {
  constructor(
    private readonly lua: Lua,
    public at: number,
    private readonly end: number,
  ) {}

  get done(): boolean {
    return this.at >= this.end;
  }

  pushValue(depth: number): void {
    const { lua } = this;
    lua.meter.charge(1);
    if (!lua.canNest(depth)) {
      lua.fail(
        "stack overflow (too many return values at once; use unpack_one or unpack_limit instead.)",
      );
    }
    const tag = lua.bytes[this.take(1)];
    if (tag < 0x80) lua.pushNumber(tag);
    else if (tag < 0x90) this.pushMap(tag & 0x0f, depth);
    else if (tag < 0xa0) this.pushArray(tag & 0x0f, depth);
    else if (tag < 0xc0) this.pushString(tag & 0x1f);
    else if (tag >= 0xe0) lua.pushNumber(tag - 0x100);
    else if (tag === 0xc0) lua.pushNil();
    else if (tag === 0xc2 || tag === 0xc3) lua.pushBoolean(tag === 0xc3);
    else if (tag >= 0xca && tag <= 0xd3) lua.pushNumber(this.number(tag));
    else if (tag >= 0xd9 && tag <= 0xdb) this.pushString(this.unsigned(1 << (tag - 0xd9)));
    else if (tag >= 0xde) this.pushMap(this.unsigned(2 << (tag - 0xde)), depth);
    else if (tag >= 0xdc) this.pushArray(this.unsigned(2 << (tag - 0xdc)), depth);
    else lua.fail("Bad data format in input.");
  }

  private number(tag: number): number {
    const { bytes } = this.lua;
    if (tag === 0xca) return bytes.readFloatBE(this.take(4));
    if (tag === 0xcb) return bytes.readDoubleBE(this.take(8));
    const size = 1 << (tag & 3);
    // Redis reads an unsigned 64-bit number as a signed one too.
    if (size === 8) return bytes.readInt32BE(this.take(4)) * 2 ** 32 + this.unsigned(4);
    return tag < 0xd0 ? this.unsigned(size) : bytes.readIntBE(this.take(size), size);
  }

  private pushString(length: number): void {
    const start = this.take(length);
    this.lua.pushBytes(this.lua.bytes, start, start + length);
  }

  private pushArray(count: number, depth: number): void {
    this.lua.pushTable();
    for (let key = 1; key <= count; key++) {
      this.pushValue(depth + 1);
      this.lua.setItem(-2, key);
    }
  }

  private pushMap(count: number, depth: number): void {
    this.lua.pushTable();
    for (let i = 0; i < count; i++) {
      this.pushValue(depth + 1);
      this.pushValue(depth + 1);
      this.lua.setEntry(-3);
    }
  }

  private unsigned(size: number): number {
    return this.lua.bytes.readUIntBE(this.take(size), size);
  }

  private take(size: number): number {
    if (size > this.end - this.at) this.lua.fail("Missing bytes in input.");
    return (this.at += size) - size;
  }
}
