import type { HostFunction, Lua, Members } from "../lua/lua.js";

/** Adding this leaves no room for a fraction, so the sum is rounded, ties to even. */
const ROUNDER = 2 ** 52 + 2 ** 51;

function bitsAt(lua: Lua, index: number): number {
  const value = lua.checkNumber(index);
  return Number.isInteger(value) ? value | 0 : (value + ROUNDER) | 0;
}

function unary(operation: (value: number) => number): HostFunction {
  return (lua) => {
    lua.pushNumber(operation(bitsAt(lua, 1)));
    return 1;
  };
}

function shift(operation: (value: number, count: number) => number): HostFunction {
  return (lua) => {
    lua.pushNumber(operation(bitsAt(lua, 1), bitsAt(lua, 2) & 31) | 0);
    return 1;
  };
}

function fold(operation: (left: number, right: number) => number): HostFunction {
  return (lua) => {
    let result = bitsAt(lua, 1);
    for (let index = lua.top; index > 1; index--) result = operation(result, bitsAt(lua, index));
    lua.pushNumber(result);
    return 1;
  };
}

function tohex(lua: Lua): number {
  const value = bitsAt(lua, 1) >>> 0;
  const width = lua.top < 2 ? 8 : bitsAt(lua, 2);
  const digits = value
    .toString(16)
    .padStart(8, "0")
    .slice(8 - Math.min(Math.abs(width), 8));
  lua.pushText(width < 0 ? digits.toUpperCase() : digits);
  return 1;
}

/** Lua BitOp: operations on signed 32-bit numbers. */
export const bit: Members = {
  tobit: unary((value) => value),
  bnot: unary((value) => ~value),
  bswap: unary((x) => (x << 24) | ((x & 0xff00) << 8) | ((x >>> 8) & 0xff00) | (x >>> 24)),
  band: fold((left, right) => left & right),
  bor: fold((left, right) => left | right),
  bxor: fold((left, right) => left ^ right),
  lshift: shift((value, count) => value << count),
  rshift: shift((value, count) => value >>> count),
  arshift: shift((value, count) => value >> count),
  rol: shift((value, count) => (value << count) | (value >>> (32 - count))),
  ror: shift((value, count) => (value >>> count) | (value << (32 - count))),
  tohex,
};
