import { copyBytes, type Slice } from "#resp";
import { NAN_BYTES } from "../wasm/instrument.js";
import type { LuaStack } from "./stack.js";

const CREATION_ELEMENTS = 4;

/** Builds a Lua string outside the interpreter, within the script's budget. */
export class ByteBuilder {
  length = 0;
  private buffer = Buffer.allocUnsafe(256);

  constructor(private readonly lua: LuaStack) {
    lua.meter.charge(CREATION_ELEMENTS);
  }

  byte(value: number): void {
    const at = this.extend(1);
    this.buffer[at] = value;
  }

  text(latin1: string): void {
    const at = this.extend(latin1.length);
    for (let i = 0; i < latin1.length; i++) this.buffer[at + i] = latin1.charCodeAt(i);
  }

  slice({ buffer, start, end }: Slice): void {
    const at = this.extend(end - start);
    copyBytes(buffer, start, end, this.buffer, at);
  }

  /** The low bytes of a whole number's 64 bits, with zeros for any beyond them. */
  integer(value: number, size: number, littleEndian = false): void {
    const at = this.extend(size);
    const halves = [value >>> 0, Math.floor(value / 2 ** 32) >>> 0];
    for (let i = 0; i < size; i++) {
      const byte = i < 8 ? halves[i >> 2] >>> (8 * (i & 3)) : 0;
      this.buffer[at + (littleEndian ? i : size - 1 - i)] = byte;
    }
  }

  /** An IEEE 754 number of 4 or 8 bytes. */
  float(value: number, size: number, littleEndian = false): void {
    const at = this.extend(size);
    const bytes = this.buffer.subarray(at, at + size);
    if (Number.isNaN(value)) bytes.set(size === 8 ? NAN_BYTES : [0, 0, 0xc0, 0xff]);
    else if (size === 8) bytes.writeDoubleLE(value);
    else bytes.writeFloatLE(value);
    if (!littleEndian) bytes.reverse();
  }

  /** Pushes what was built. */
  push(): void {
    this.lua.meter.chargeBytes(this.length);
    this.lua.pushBytes(this.buffer, 0, this.length);
  }

  private extend(bytes: number): number {
    const at = this.length;
    this.length += bytes;
    if (this.length > this.buffer.length) {
      const { meter } = this.lua;
      meter.checkSize(this.length);
      // Charged here too, or an encoder that fails at the very end would have worked for free.
      meter.chargeBytes(this.length);
      const grown = Buffer.allocUnsafe(Math.min(2 * this.length, meter.budget.memoryBytes));
      this.buffer.copy(grown, 0, 0, at);
      this.buffer = grown;
    }
    return at;
  }
}
