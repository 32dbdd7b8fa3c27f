import type { Dice } from "../differential/dice.js";

/** Bytes that mean something in a length, a tag or RESP's framing. */
const TELLING_BYTES = [0x00, 0x01, 0x7f, 0x80, 0xff, ...Buffer.from("*$-09\r\n \"'\\")];

/** A copy with a few bytes changed, added, dropped or repeated, or with its end cut off. */
export function damaged(bytes: Buffer, dice: Dice): Buffer {
  const at = dice.int(0, bytes.length);
  const before = bytes.subarray(0, at);
  const after = (skipped: number): Buffer => bytes.subarray(at + skipped);
  const parts = dice.pick([
    () => [before, Buffer.of(dice.pick(TELLING_BYTES)), after(1)],
    () => [before, Buffer.of((bytes.at(at) ?? 0) ^ (1 << dice.int(0, 7))), after(1)],
    () => [before, Buffer.alloc(4, 0xff), after(4)],
    () => [before, Buffer.from(dice.garbage(), "latin1"), after(0)],
    () => [before, after(dice.int(1, 16))],
    () => [before, bytes.subarray(dice.int(0, at))],
    () => [before],
  ])();
  const result = Buffer.concat(parts);
  return dice.chance(0.3) ? damaged(result, dice) : result;
}
