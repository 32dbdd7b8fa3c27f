import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import protobuf from "protobufjs";

/** The version of messages.proto, on the wire and on disk. */
export const FORMAT = 1;

export class NewerFormatError extends Error {
  constructor(what: string, format: number) {
    super(`${what} has format ${format}, and this version reads up to ${FORMAT}: upgrade Quorate`);
  }
}

export interface Codec<T> {
  encode(value: T): Uint8Array;
  /** Byte fields are views of the input. Absent fields are inherited, so do not spread the result. */
  decode(bytes: Uint8Array): T;
}

const packageRoot = dirname(createRequire(import.meta.url).resolve("quorate/package.json"));
const schema = protobuf.loadSync(join(packageRoot, "packages/cluster/proto/messages.proto"));

/** `T` must mirror the message of that name. */
export function codec<T extends object>(name: string): Codec<T> {
  const type = schema.lookupType(`quorate.cluster.${name}`);
  return {
    encode: (value) => type.encode(value).finish(),
    decode: (bytes) => type.decode(asBuffer(bytes)) as T,
  };
}

/** For a message with a `format`, which it writes and checks. `what` names it in the error. */
export function versionedCodec<T extends object>(name: string, what: string): Codec<T> {
  const plain = codec<T & { format: number }>(name);
  return {
    encode: (value) => plain.encode({ format: FORMAT, ...value }),
    decode(bytes) {
      const value = plain.decode(bytes);
      if (value.format > FORMAT) throw new NewerFormatError(what, value.format);
      return value;
    },
  };
}

/** A view, not a copy. An absent byte field decodes as an empty array, which is taken too. */
export function asBuffer(bytes: Uint8Array): Buffer {
  if (Buffer.isBuffer(bytes)) return bytes;
  if (bytes.length === 0) return Buffer.alloc(0);
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
