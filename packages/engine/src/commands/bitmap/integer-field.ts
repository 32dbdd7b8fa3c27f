import { lengthOf, type Slice } from "#resp";
import { CommandError } from "../../errors.js";
import { parseInt64 } from "../../numbers/index.js";
import { bitAt, bitOffsetOf, byteOf, setBitAt } from "./bits.js";

export const OVERFLOWS = ["wrap", "sat", "fail"] as const;
export type Overflow = (typeof OVERFLOWS)[number];

const SIGNED = 0x69;
const UNSIGNED = 0x75;

/** An integer of 1 to 64 bits at any offset of a string, highest bit first. */
export class IntegerField {
  private readonly signed: boolean;
  private readonly width: number;
  private readonly offset: number;

  /** From the arguments of BITFIELD, such as `u8` and `#3`. */
  constructor(type: Slice, offset: Slice) {
    const letter = lengthOf(type) > 0 ? type.buffer[type.start] : 0;
    const isKnown = letter === SIGNED || letter === UNSIGNED;
    this.signed = letter === SIGNED;
    this.width = isKnown ? Number(parseInt64({ ...type, start: type.start + 1 }) ?? 0) : 0;
    if (this.width < 1 || this.width > (this.signed ? 64 : 63)) {
      throw new CommandError(
        "ERR Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is.",
      );
    }
    this.offset = bitOffsetOf(offset, this.width);
  }

  /** The length of the shortest string that holds the field. */
  get endBytes(): number {
    return byteOf(this.offset + this.width - 1) + 1;
  }

  read(value: Slice): bigint {
    let bits = 0n;
    for (let i = 0; i < this.width; i++) bits = 2n * bits + BigInt(bitAt(value, this.offset + i));
    return this.wrap(bits);
  }

  write(value: Slice, integer: bigint): void {
    for (let i = this.width - 1; i >= 0; i--, integer >>= 1n) {
      setBitAt(value, this.offset + i, Number(integer & 1n));
    }
  }

  /** Redis takes a negative value for an unsigned field as its 64-bit pattern: one too large. */
  assigned(integer: bigint): bigint {
    return this.signed ? integer : BigInt.asUintN(64, integer);
  }

  /** What to store for an integer that may not fit; undefined to store nothing. */
  fit(integer: bigint, overflow: Overflow): bigint | undefined {
    const wrapped = this.wrap(integer);
    if (wrapped === integer || overflow === "wrap") return wrapped;
    if (overflow === "fail") return undefined;
    const limit = 1n << BigInt(this.signed ? this.width - 1 : this.width);
    if (integer > 0n) return limit - 1n;
    return this.signed ? -limit : 0n;
  }

  private wrap(integer: bigint): bigint {
    return this.signed ? BigInt.asIntN(this.width, integer) : BigInt.asUintN(this.width, integer);
  }
}
