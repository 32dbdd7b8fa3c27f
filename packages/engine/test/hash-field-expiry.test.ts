import { expect, test } from "vitest";
import { Session } from "./collection-session.js";

function sessionWithHash() {
  const session = new Session();
  session.ask("HSET h a 1 b 2 c 3");
  return session;
}

test("each field gets its own answer", () => {
  const session = sessionWithHash();
  expect(session.ask("HEXPIRE h 100 FIELDS 2 a missing")).toEqual([1, -2]);
  expect(session.ask("HTTL h FIELDS 3 a b missing")).toEqual([100, -1, -2]);
  expect(session.ask("HPEXPIRETIME h FIELDS 1 a")).toEqual([session.nowMs + 100_000]);
  expect(session.ask("HPERSIST h FIELDS 3 a b missing")).toEqual([1, -1, -2]);
  expect(session.ask("HTTL nothing FIELDS 2 a b")).toEqual([-2, -2]);
});

test.each([
  ["200 NX", [0, 1]],
  ["200 XX", [1, 0]],
  ["200 GT", [1, 0]],
  ["100 GT", [0, 0]],
  ["200 LT", [0, 1]],
  ["50 LT", [1, 1]],
])("%s on a field with 100 seconds left and on one with no expiry", (condition, outcomes) => {
  const session = sessionWithHash();
  session.ask("HEXPIRE h 100 FIELDS 1 a");
  expect(session.ask(`HEXPIRE h ${condition} FIELDS 2 a b`)).toEqual(outcomes);
});

test("a time that has passed deletes the field, and the key with the last one", () => {
  const session = sessionWithHash();
  expect(session.ask("HEXPIRE h 0 FIELDS 1 a")).toEqual([2]);
  expect(session.ask("HEXPIREAT h 1 FIELDS 3 a b c")).toEqual([-2, 2, 2]);
  expect(session.ask("EXISTS h")).toBe(0);
});

test("reads hide an expired field and change nothing", () => {
  const session = sessionWithHash();
  session.ask("HPEXPIRE h 10 FIELDS 2 a c");
  session.nowMs += 10;
  expect(session.ask("HLEN h")).toBe(3);
  const digest = session.engine.keyspace.digestNow();

  session.nowMs += 1;
  expect(session.ask("HLEN h")).toBe(1);
  expect(session.ask("HMGET h a b")).toEqual([null, "2"]);
  expect(session.ask("HGETALL h")).toEqual(["b", "2"]);
  expect(session.ask("HSCAN h 0")).toEqual(["0", ["b", "2"]]);
  expect(session.ask("HRANDFIELD h -3")).toEqual(["b", "b", "b"]);
  expect(session.ask("HTTL h FIELDS 1 a")).toEqual([-2]);
  expect(session.engine.keyspace.digestNow()).toBe(digest);
});

test("HSET clears a field's expiry, and the increments keep it", () => {
  const session = sessionWithHash();
  session.ask("HEXPIRE h 100 FIELDS 3 a b c");
  session.ask("HSET h a 5");
  session.ask("HINCRBY h b 1");
  session.ask("HINCRBYFLOAT h c 0.5");
  expect(session.ask("HTTL h FIELDS 3 a b c")).toEqual([-1, 100, 100]);
});

test("expiry follows a hash that is copied, renamed or outgrows its packed form", () => {
  const session = sessionWithHash();
  session.ask("HEXPIRE h 100 FIELDS 1 b");
  session.ask("COPY h copy");
  session.ask("RENAME copy renamed");
  session.ask("HSET renamed long", ["x".repeat(100)]);
  expect(session.ask("HTTL renamed FIELDS 2 a b")).toEqual([-1, 100]);
});

test("a write treats an expired field as new, however many expired with it", () => {
  const session = sessionWithHash();
  const fields = Array.from({ length: 2000 }, (_, i) => `f${1000 + i}`);
  session.ask(
    "HSET h",
    fields.flatMap((field) => [field, 7]),
  );
  session.ask("HPEXPIRE h 1 FIELDS 2000", fields);
  session.nowMs += 2;
  expect(session.ask("HINCRBY h f2999 1")).toBe(1);
  expect(session.ask("HSETNX h f2998 x")).toBe(1);
  expect(session.ask("HDEL h f2997")).toBe(0);
  expect(session.ask("HTTL h FIELDS 2 f2999 f2998")).toEqual([-1, -1]);
  expect(session.ask("HDEL h a b c f2999 f2998")).toBe(5);
  expect(session.ask("EXISTS h")).toBe(0);
});

test.each([
  ["HEXPIRE h -1 FIELDS 1 a", "must be >= 0"],
  ["HEXPIRE h 9223372036854775807 FIELDS 1 a", "invalid expire time in 'hexpire'"],
  ["HPEXPIREAT h 70368744177664 FIELDS 1 a", "invalid expire time in 'hpexpireat'"],
  ["HEXPIRE h 1 NX XX FIELDS 1 a", "FIELDS is missing"],
  ["HEXPIRE h 1 FIELDS 0 a", "greater than 0"],
  ["HTTL h FIELDS 2 a", "must match the number of arguments"],
])("%s is refused", (line, reason) => {
  expect(sessionWithHash().ask(line)).toContain(reason);
});
