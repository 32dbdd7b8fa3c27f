import { expect, test } from "vitest";
import { Copier } from "../src/copier.js";

test("a run of any length is copied exactly, before and after its buffers have views", () => {
  const copier = new Copier();
  const source = Buffer.from(Array.from({ length: 400 }, (_, at) => 1 + (at % 255))).subarray(3);
  const target = Buffer.alloc(400).subarray(1);
  for (let length = 0; length <= 300; length++) {
    copier.copy(source, 5, 5 + length, target.fill(0), 7);
    const expected = Buffer.alloc(target.length);
    source.copy(expected, 7, 5, 5 + length);
    expect(target).toEqual(expected);
  }
});
