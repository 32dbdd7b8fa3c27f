import { Op, readSections, SectionId, ValueType, WasmReader } from "./binary.js";

export interface WasmFunction {
  readonly typeIndex: number;
  readonly parameterCount: number;
  /** A `ValueType`. */
  readonly result: number;
  readonly localCount: number;
  /** The declarations of its locals, as a list. */
  readonly locals: Uint8Array;
  readonly code: Uint8Array;
}

/** The functions and exports of a module that imports only functions. */
export class ModuleLayout {
  readonly sections: Map<number, Uint8Array>;
  readonly functions: readonly WasmFunction[];
  private readonly importCount: number;
  private readonly exports: ReadonlyMap<string, number>;

  constructor(module: Uint8Array) {
    this.sections = readSections(module);
    this.importCount = this.section(SectionId.import).unsigned();
    this.functions = this.readFunctions();
    const exports = this.section(SectionId.export);
    this.exports = new Map(
      exports.list(() => {
        const name = Buffer.from(exports.sized()).toString();
        exports.byte();
        return [name, exports.unsigned()];
      }),
    );
  }

  section(id: number): WasmReader {
    const body = this.sections.get(id);
    if (body === undefined) throw new Error(`the Lua interpreter has no section ${id}`);
    return new WasmReader(body);
  }

  get tableLength(): number {
    const table = this.section(SectionId.table);
    // The count of tables, the element type and the kind of limits come first.
    table.at = 3;
    return table.unsigned();
  }

  exported(name: string): WasmFunction {
    const index = this.exports.get(name);
    if (index === undefined) throw new Error(`the Lua interpreter does not export ${name}`);
    return this.functions[index - this.importCount];
  }

  /** The module's own functions that `caller` calls by name, in order. */
  callees(caller: WasmFunction): WasmFunction[] {
    const callees = [];
    for (const reader = new WasmReader(caller.code); !reader.done;) {
      const op = reader.byte();
      if (op !== Op.call) reader.skipOperands(op);
      else callees.push(reader.unsigned() - this.importCount);
    }
    return callees.filter((index) => index >= 0).map((index) => this.functions[index]);
  }

  private readFunctions(): WasmFunction[] {
    const typeSection = this.section(SectionId.type);
    const types = typeSection.list(() => {
      typeSection.byte();
      const parameterCount = typeSection.sized().length;
      return { parameterCount, result: typeSection.sized().at(0) ?? ValueType.none };
    });
    const declarations = this.section(SectionId.function);
    const typeIndexes = declarations.list(() => declarations.unsigned());
    const bodies = this.section(SectionId.code);
    return bodies.list((index) => {
      const body = new WasmReader(bodies.sized());
      let localCount = 0;
      body.list(() => {
        localCount += body.unsigned();
        body.byte();
      });
      const typeIndex = typeIndexes[index];
      const locals = body.bytes.subarray(0, body.at);
      return { typeIndex, ...types[typeIndex], localCount, locals, code: body.rest() };
    });
  }
}
