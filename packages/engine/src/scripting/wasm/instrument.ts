/*
 * Rewrites the compiled Lua interpreter so that it can be trusted with a replicated log.
 *
 * A hook that counts Lua instructions sees nothing of the work done in C: a pattern that
 * backtracks, a sort, a chain of colliding keys, the collector. So the count goes into the machine
 * code itself. Four things are added:
 *
 * - Steps. Each turn of a loop, and each entry to a function that calls another, takes one from a
 *   counter, and traps when none is left. Lua's `pcall` is built on longjmp and cannot catch a trap.
 * - Depth. Each such function also takes `FRAME_BYTES` of the C stack and traps below its floor, so
 *   recursion ends at the same depth whatever the host's frames weigh. The C stack pointer does the
 *   counting because longjmp already winds it back.
 * - One NaN. WebAssembly leaves the sign of a computed NaN to the processor, and Lua prints it.
 * - Read-only tables. The two functions through which every table write passes test a spare bit.
 */
import { integer, Op, SectionId, sized, ValueType, WasmReader, writeSections } from "./binary.js";
import { ModuleLayout, type WasmFunction } from "./module-layout.js";

/** The byte of a Lua table that holds the collector's marks, and the bit it leaves unused. */
export const MARKS_OFFSET = 5;
export const READ_ONLY_BIT = 0x80;

/**
 * The C stack grows down from 4,224,576. The 2,200 frames that fit above this floor take little
 * more than half of V8's stack at their heaviest, so V8's own limit is never what stops a script.
 */
export const STACK_FLOOR = 3_650_000;
export const FRAME_BYTES = 256;

/** The NaN that x86 computes, and so the one that most Redis servers print. */
export const NAN_BYTES = [0, 0, 0, 0, 0, 0, 0xf8, 0xff] as const;

const STACK_POINTER = 0;
const MUTABLE = 1;
const GLOBAL_EXPORT = 3;
const TRAP_IF = [Op.if, ValueType.none, Op.unreachable, Op.end];

const constant = (value: number): number[] => [Op.i32Const, ...integer(value)];

function change(global: number, op: number, amount: number): number[] {
  return [Op.globalGet, global, ...constant(amount), op, Op.globalSet, global];
}

/**
 * The result exports the step counter as `steps`. A write to a read-only table calls the first
 * function that the host adds to the function table, as a `lua_CFunction`.
 */
export function instrument(module: Uint8Array): Uint8Array {
  const layout = new ModuleLayout(module);
  const steps = layout.section(SectionId.global).unsigned();
  const step = [Op.globalGet, steps, Op.isZero, ...TRAP_IF, ...change(steps, Op.subtract, 1)];
  const writers = [tableWriter(layout, "lua_rawset"), tableWriter(layout, "lua_rawseti")];
  const bodies = layout.functions.map((original) =>
    rewrite(original, step, writers.includes(original) ? readOnlyGuard(layout) : []),
  );

  const counter = [ValueType.i32, MUTABLE, ...constant(0), Op.end];
  const counterExport = [...sized(Buffer.from("steps")), GLOBAL_EXPORT, steps];
  return writeSections(
    new Map(layout.sections)
      .set(SectionId.global, append(layout.section(SectionId.global), counter))
      .set(SectionId.export, append(layout.section(SectionId.export), counterExport))
      .set(SectionId.code, Buffer.concat([Buffer.from(integer(bodies.length)), ...bodies])),
  );
}

function append(list: WasmReader, item: readonly number[]): Uint8Array {
  const count = Buffer.from(integer(list.unsigned() + 1));
  return Buffer.concat([count, list.rest(), Buffer.from(item)]);
}

/** Finds `luaH_set` or `luaH_setnum`, which have no name in the binary: (state, table, key). */
function tableWriter(layout: ModuleLayout, caller: string): WasmFunction {
  const writers = layout
    .callees(layout.exported(caller))
    .filter((callee) => callee.parameterCount === 3 && callee.result === ValueType.i32);
  if (writers.length !== 1) throw new Error(`${caller} is not that of the expected Lua build`);
  return writers[0];
}

function readOnlyGuard(layout: ModuleLayout): number[] {
  const { typeIndex } = layout.exported("luaopen_base");
  return [
    ...[Op.localGet, 1, Op.load8, 0, MARKS_OFFSET, ...constant(READ_ONLY_BIT), Op.and],
    ...[Op.if, ValueType.none, Op.localGet, 0, ...constant(layout.tableLength)],
    ...[Op.callIndirect, ...integer(typeIndex), 0, Op.drop, Op.end],
  ];
}

function makesCalls(code: Uint8Array): boolean {
  for (const reader = new WasmReader(code); !reader.done;) {
    const op = reader.byte();
    if (op === Op.call || op === Op.callIndirect) return true;
    reader.skipOperands(op);
  }
  return false;
}

function rewrite(original: WasmFunction, step: number[], guard: number[]): Uint8Array {
  const { code, parameterCount, localCount, result } = original;
  const framed = makesCalls(code);
  const leave = framed ? change(STACK_POINTER, Op.add, FRAME_BYTES) : [];
  const canonicalNan = replaceNan(integer(parameterCount + localCount));

  const out = [...guard];
  if (framed) {
    out.push(...step, ...change(STACK_POINTER, Op.subtract, FRAME_BYTES));
    out.push(Op.globalGet, STACK_POINTER, ...constant(STACK_FLOOR), Op.lessThan, ...TRAP_IF);
  }
  // The body's own `end` closes this block, so a branch out of the body still reaches `leave`.
  out.push(Op.block, result);
  for (const reader = new WasmReader(code); !reader.done;) {
    const start = reader.at;
    const op = reader.byte();
    reader.skipOperands(op);
    if (op === Op.return) out.push(...leave);
    for (let at = start; at < reader.at; at++) out.push(code[at]);
    if (op === Op.loop) out.push(...step);
    if (op >= Op.f64SquareRoot && op <= Op.f64Divide) out.push(...canonicalNan);
  }
  out.push(...leave, Op.end);
  return sized(append(new WasmReader(original.locals), [1, ValueType.f64]), out);
}

/** `x === x ? x : NaN`, for the value on top of the stack. */
function replaceNan(spareLocal: number[]): number[] {
  const get = [Op.localGet, ...spareLocal];
  const isNumber = [...get, ...get, Op.f64Equal];
  return [Op.localTee, ...spareLocal, Op.f64Const, ...NAN_BYTES, ...isNumber, Op.select];
}
