import { expect, test } from "vitest";
import { Session } from "./collection-session.js";

test("a key lives through the millisecond of its deadline, and TTL rounds to the nearest", () => {
  const session = new Session();
  session.ask("SET k v PX 1500");
  expect(session.ask("TTL k")).toBe(2);
  session.nowMs += 1;
  expect(session.ask("TTL k")).toBe(1);
  session.nowMs += 1499;
  expect([session.ask("GET k"), session.ask("PTTL k")]).toEqual(["v", 0]);
  session.nowMs += 1;
  expect([session.ask("GET k"), session.ask("PTTL k")]).toEqual([null, -2]);
});

test("an expired key that is not yet deleted is seen by no command", () => {
  const session = new Session();
  session.ask("SET k 5 PXAT 1");
  expect(session.ask("RANDOMKEY")).toBeNull();
  expect(session.ask("EXISTS k")).toBe(0);
  expect(session.ask("KEYS *")).toEqual([]);
  expect([session.ask("INCR k"), session.ask("TTL k")]).toEqual([1, -1]);
});

test("a deadline beyond 2^53 is kept exactly", () => {
  const session = new Session();
  session.ask("SET k v PXAT 9223372036854775806");
  expect(session.ask("PEXPIREAT k 9223372036854775807 GT")).toBe(1);
  expect(session.ask("PEXPIRETIME k")).toBe(2n ** 63n - 1n);
});

test.each([
  ["12", "int"],
  ["012", "embstr"],
  ["x".repeat(45), "raw"],
])("the encoding of %s is %s", (value, encoding) => {
  const session = new Session();
  session.ask(`SET k ${value}`);
  expect(session.ask("OBJECT ENCODING k")).toBe(encoding);
});

test.each([
  "SETRANGE k 536870912 x",
  "SETRANGE k 9223372036854775807 x",
  "SETBIT k 4294967296 1",
  "BITFIELD k SET u8 0 1 SET u8 4294967295 1",
])("%s is refused before any memory is taken", (line) => {
  const session = new Session();
  expect(session.ask(line)).toMatch(/^ERR .*(maximum allowed size|out of range)/);
  expect(session.ask("EXISTS k")).toBe(0);
});

test("LCS refuses strings whose table would be too large", () => {
  const session = new Session();
  session.ask("SETRANGE k 20000 x");
  expect(session.ask("LCS k k")).toContain("exceeds the LCS limit");
});

test("BITFIELD saturates the lowest 64-bit value downwards", () => {
  const line = "BITFIELD k OVERFLOW SAT SET i8 0 -9223372036854775808 GET i8 0";
  expect(new Session().ask(line)).toEqual([0, -128]);
});

test("a HyperLogLog turns dense as it grows, and stays within 2% of the truth", () => {
  const session = new Session();
  for (let batch = 0; batch < 100; batch++) {
    session.ask(
      "PFADD k",
      Array.from({ length: 1000 }, (_, i) => `${batch}:${i}`),
    );
  }
  expect(session.ask("STRLEN k")).toBe(12304);
  expect(Math.abs(Number(session.ask("PFCOUNT k")) - 100_000)).toBeLessThan(2000);
});

test("a corrupt HyperLogLog is refused and left as it was", () => {
  const session = new Session();
  session.ask("PFADD k a b c");
  session.ask("APPEND k hello");
  const bytes = session.ask("GET k");
  expect(session.ask("PFCOUNT k")).toContain("INVALIDOBJ");
  expect(session.ask("PFMERGE k k")).toContain("INVALIDOBJ");
  const enoughToTurnDense = Array.from({ length: 3000 }, (_, i) => i);
  expect(session.ask("PFADD k", enoughToTurnDense)).toContain("INVALIDOBJ");
  expect(session.ask("GET k")).toBe(bytes);
});
