/** The parts of the WebAssembly binary format that `instrument` has to read and write. */

export const Op = {
  unreachable: 0x00,
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  end: 0x0b,
  branchTable: 0x0e,
  return: 0x0f,
  call: 0x10,
  callIndirect: 0x11,
  drop: 0x1a,
  select: 0x1b,
  localGet: 0x20,
  localTee: 0x22,
  globalGet: 0x23,
  globalSet: 0x24,
  load8: 0x2d,
  i32Const: 0x41,
  f32Const: 0x43,
  f64Const: 0x44,
  isZero: 0x45,
  lessThan: 0x48,
  f64Equal: 0x61,
  add: 0x6a,
  subtract: 0x6b,
  and: 0x71,
  f64SquareRoot: 0x9f,
  f64Divide: 0xa3,
  /** The last instruction that does a fixed amount of work and has no prefix. */
  last: 0xc4,
} as const;

export const ValueType = { none: 0x40, f64: 0x7c, i32: 0x7f } as const;

export const SectionId = {
  type: 1,
  import: 2,
  function: 3,
  table: 4,
  global: 6,
  export: 7,
  code: 10,
} as const;

export const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0] as const;

export class WasmReader {
  at = 0;

  constructor(readonly bytes: Uint8Array) {}

  get done(): boolean {
    return this.at >= this.bytes.length;
  }

  byte(): number {
    return this.bytes[this.at++];
  }

  unsigned(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }

  /** A run of bytes that starts with its length. */
  sized(): Uint8Array {
    const length = this.unsigned();
    return this.bytes.subarray(this.at, (this.at += length));
  }

  rest(): Uint8Array {
    return this.bytes.subarray(this.at);
  }

  list<T>(item: (index: number) => T): T[] {
    return Array.from({ length: this.unsigned() }, (_, index) => item(index));
  }

  /** Moves past the operands of the instruction whose opcode was just read. */
  skipOperands(op: number): void {
    if (op > Op.last) throw new Error(`cannot meter WebAssembly instruction ${op}`);
    if (op === Op.f32Const) this.at += 4;
    else if (op === Op.f64Const) this.at += 8;
    else {
      const count = op === Op.branchTable ? this.unsigned() + 1 : integerOperands(op);
      for (let i = 0; i < count; i++) this.unsigned();
    }
  }
}

function integerOperands(op: number): number {
  const accessesMemory = op >= 0x28 && op <= 0x3e;
  if (accessesMemory || op === Op.callIndirect) return 2;
  const opensBlock = op >= Op.block && op <= Op.if;
  const namesTarget = op === 0x0c || op === 0x0d || op === Op.call;
  const namesVariable = op >= Op.localGet && op <= Op.globalSet;
  const hasConstant = op >= 0x3f && op <= 0x42;
  return opensBlock || namesTarget || namesVariable || hasConstant ? 1 : 0;
}

/** LEB128 of a value that is not negative, valid both where a signed and an unsigned one is due. */
export function integer(value: number): number[] {
  return value < 0x40 ? [value] : [(value & 0x7f) | 0x80, ...integer(value >>> 7)];
}

export function sized(...parts: readonly ArrayLike<number>[]): Uint8Array {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from(integer(body.length)), body]);
}

export function readSections(module: Uint8Array): Map<number, Uint8Array> {
  const reader = new WasmReader(module.subarray(HEADER.length));
  const sections = new Map<number, Uint8Array>();
  while (!reader.done) sections.set(reader.byte(), reader.sized());
  return sections;
}

export function writeSections(sections: Iterable<[number, ArrayLike<number>]>): Uint8Array {
  const parts = [...sections].flatMap(([id, body]) => [Buffer.of(id), sized(body)]);
  return Buffer.concat([Buffer.from(HEADER), ...parts]);
}
