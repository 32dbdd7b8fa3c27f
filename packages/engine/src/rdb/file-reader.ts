import { latin1Of, type Slice } from "#resp";
import { CHECKSUM_BYTES, Crc64 } from "./crc64.js";
import { EncodedValue } from "./encoded-value.js";
import { ensure, isReadableVersion, Opcode, RdbError, VALKEY_9_VERSION } from "./format.js";
import { type ByteSource, RdbInput } from "./input.js";
import { JSON_MODULE, skipModuleState } from "./module-data.js";

const HEADER_BYTES = 9;
const FIRST_VERSION_WITH_CHECKSUM = 5;
const CHECKSUM_STEP_BYTES = 1024 * 1024;

export interface KeyRecord {
  readonly kind: "key";
  readonly database: number;
  readonly key: Slice;
  readonly expiresAtMs?: bigint;
  readonly value: EncodedValue;
}

export type RdbRecord =
  | KeyRecord
  | { readonly kind: "library"; readonly source: Slice }
  /** Data that a module keeps outside any key, such as search indexes. */
  | { readonly kind: "module"; readonly name: string };

/** Reads an RDB file one record at a time. Every method throws `RdbError` at damage. */
export class RdbFileReader {
  readonly version: number;
  private readonly input: RdbInput;
  private database = 0;
  private expiresAtMs: bigint | undefined;

  constructor(private readonly source: ByteSource) {
    this.input = new RdbInput(source);
    this.version = readHeader(this.input);
  }

  /** How many bytes have been read. */
  get position(): number {
    return this.input.position;
  }

  /** The next record, or nothing at the end of the data. */
  next(): RdbRecord | undefined {
    for (let opcode = this.input.byte(); opcode !== Opcode.end; opcode = this.input.byte()) {
      const record = this.read(opcode);
      if (record !== undefined) return record;
    }
    return undefined;
  }

  /** Call at the end of the data. Returns false for a file that was saved without a checksum. */
  verifyChecksum(): boolean {
    const { input, source } = this;
    const end = input.position;
    const stored = this.version < FIRST_VERSION_WITH_CHECKSUM ? 0n : input.int64();
    ensure(
      input.remainingBytes === 0,
      `${input.remainingBytes} bytes follow the end of the data, as in an append-only file`,
    );
    if (stored === 0n) return false;
    const checksum = new Crc64();
    for (let at = 0; at < end; at += CHECKSUM_STEP_BYTES) {
      checksum.update(source.read(at, Math.min(CHECKSUM_STEP_BYTES, end - at)));
    }
    ensure(checksum.digest().equals(source.read(end, CHECKSUM_BYTES)), "the checksum is wrong");
    return true;
  }

  private read(opcode: number): RdbRecord | undefined {
    const { input } = this;
    switch (opcode) {
      case Opcode.library:
        return { kind: "library", source: input.string() };
      case Opcode.moduleState: {
        const name = skipModuleState(input);
        return name === JSON_MODULE ? undefined : { kind: "module", name };
      }
      case Opcode.database:
        this.database = input.length();
        return undefined;
      case Opcode.expiryMs:
        this.expiresAtMs = input.int64();
        return undefined;
      case Opcode.expirySeconds:
        this.expiresAtMs = BigInt(input.signed(4)) * 1000n;
        return undefined;
      default:
        return skipHint(input, opcode) ? undefined : this.readKey(opcode);
    }
  }

  private readKey(encoding: number): KeyRecord {
    const { input, source, version, database, expiresAtMs } = this;
    this.expiresAtMs = undefined;
    const key = input.string();
    const value = new EncodedValue(source, input, encoding, version);
    return { kind: "key", database, key, expiresAtMs, value };
  }
}

function readHeader(input: RdbInput): number {
  const header = latin1Of(input.bytes(Math.min(HEADER_BYTES, input.remainingBytes)));
  const match = /^(?:REDIS(\d{4})|VALKEY(\d{3}))$/.exec(header);
  ensure(match !== null, "this is not an RDB file: it does not start with REDIS or VALKEY");
  const version = Number(match[1] ?? match[2]);
  if (isReadableVersion(version)) return version;
  throw new RdbError(
    `RDB version ${version} is not supported: the newest are 12 (Redis 7.4) ` +
      `and ${VALKEY_9_VERSION} (Valkey 9)`,
  );
}

/** Skips a record that only helps Redis to size its tables or pick keys to evict, if it is one. */
function skipHint(input: RdbInput, opcode: number): boolean {
  switch (opcode) {
    case Opcode.property:
      input.string();
      input.string();
      return true;
    case Opcode.frequency:
      input.byte();
      return true;
    case Opcode.idleTime:
      return skipLengths(input, 1);
    case Opcode.databaseSize:
      return skipLengths(input, 2);
    case Opcode.slotInfo:
      return skipLengths(input, 3);
    default:
      return false;
  }
}

function skipLengths(input: RdbInput, count: number): true {
  while (count-- > 0) input.length();
  return true;
}
