import type { HostFunction, Lua } from "../lua/lua.js";
import { JsonDecoder } from "./cjson-decoder.js";
import { JsonEncoder } from "./cjson-encoder.js";
import { accessor, pushSettings } from "./cjson-settings.js";

function converter(Converter: new (lua: Lua) => { push(): void }): HostFunction {
  return (lua) => {
    if (lua.top !== 1) lua.failArgument(1, "expected 1 argument");
    new Converter(lua).push();
    return 1;
  };
}

const FUNCTIONS: Readonly<Record<string, HostFunction>> = {
  encode: converter(JsonEncoder),
  decode: converter(JsonDecoder),
  encode_sparse_array: accessor("sparseConvert", "sparseRatio", "sparseSafe"),
  encode_max_depth: accessor("encodeDepth"),
  decode_max_depth: accessor("decodeDepth"),
  encode_number_precision: accessor("precision"),
  encode_keep_buffer: accessor("keepBuffer"),
  encode_invalid_numbers: accessor("encodeInvalid"),
  decode_invalid_numbers: accessor("decodeInvalid"),
  new: pushCjson,
};

const CREATION_ELEMENTS = 100;

/** Pushes a Lua CJSON module with settings of its own. */
export function pushCjson(lua: Lua): number {
  lua.meter.charge(CREATION_ELEMENTS);
  pushSettings(lua);
  lua.pushTable();
  for (const [name, host] of Object.entries(FUNCTIONS)) {
    lua.pushCopy(-2);
    lua.pushFunction(host, 1);
    lua.setField(name);
  }
  lua.pushNull();
  lua.setField("null");
  lua.setMembers({ _NAME: "cjson", _VERSION: "2.1.0" });
  lua.replace(-2);
  return 1;
}
