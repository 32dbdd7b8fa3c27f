import { copyBytes, lengthOf, type Slice } from "#resp";
import { ensure } from "./format.js";

/** The longest back reference takes 3 bytes and stands for 264. */
const GREATEST_EXPANSION = 88;
const DAMAGED = "a compressed string is damaged";

/**
 * LZF is a series of runs, each with a control byte. Below 32 it announces that many literal
 * bytes, plus one. Otherwise its top three bits are a length (7 means that another byte adds to
 * it) and the other five, with the next byte, a distance back into the output.
 */
export function decompress(packed: Slice, length: number): Buffer {
  ensure(length <= lengthOf(packed) * GREATEST_EXPANSION, DAMAGED);
  const { buffer, end } = packed;
  const output = Buffer.allocUnsafe(length);
  let written = 0;
  for (let at = packed.start; at < end;) {
    const control = buffer[at++];
    if (control < 32) {
      const count = control + 1;
      ensure(at + count <= end && written + count <= length, DAMAGED);
      copyBytes(buffer, at, at + count, output, written);
      at += count;
      written += count;
    } else {
      let count = (control >> 5) + 2;
      if (count === 9) count += buffer[at++];
      let from = written - (((control & 0x1f) << 8) | buffer[at++]) - 1;
      ensure(at <= end && from >= 0 && written + count <= length, DAMAGED);
      // Byte by byte, because a run may repeat what it has just produced.
      while (count-- > 0) output[written++] = output[from++];
    }
  }
  ensure(written === length, DAMAGED);
  return output;
}
