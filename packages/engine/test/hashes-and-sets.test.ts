import { expect, test } from "vitest";
import { Session } from "./collection-session.js";

const names = (count: number, prefix = "m") => Array.from({ length: count }, (_, i) => prefix + i);

test("a small hash keeps its fields in the order of their arrival", () => {
  const session = new Session();
  session.ask("HSET h z 1 a 2 m 3 z 4");
  expect(session.ask("HGETALL h")).toEqual(["z", "4", "a", "2", "m", "3"]);
});

test("small sets of integers are sorted, and so are their combinations", () => {
  const session = new Session();
  session.ask("SADD a 10 -2 9 -10 9223372036854775807");
  session.ask("SADD b 9 0 10");
  expect(session.ask("SUNION a b")).toEqual(["-10", "-2", "0", "9", "10", "9223372036854775807"]);
  expect(session.ask("SINTER a b")).toEqual(["9", "10"]);
  expect(session.ask("SDIFF a b")).toEqual(["-10", "-2", "9223372036854775807"]);
});

test("a scan returns every lasting member once, while others come and go", () => {
  const session = new Session();
  session.ask("SADD s", names(3000));
  const seen: string[] = [];
  let cursor = "0";
  let pages = 0;
  do {
    session.ask(`SREM s`, names(30, `passing${pages}-`));
    session.ask(`SADD s`, names(30, `passing${++pages}-`));
    const [next, members] = session.ask(`SSCAN s ${cursor} MATCH m* COUNT 50`) as [
      string,
      string[],
    ];
    seen.push(...members);
    cursor = next;
  } while (cursor !== "0");
  expect(pages).toBeGreaterThan(50);
  expect(seen.sort()).toEqual(names(3000).sort());
});

test("unions and differences of many sets count each member once", () => {
  const session = new Session();
  const keys = names(12, "set");
  keys.forEach((key, i) => session.ask(`SADD ${key} shared own${i}`, names(i)));
  session.ask("SADD all", [...names(20), ...names(13, "own")]);
  expect(session.ask("SUNIONSTORE out", [...keys, ...keys])).toBe(1 + 12 + 11);
  expect((session.ask("SDIFF all", keys) as string[]).sort()).toEqual(
    [...names(20).slice(11), "own12"].sort(),
  );
});

test.each([2, 15, -5])("SRANDMEMBER %d picks every member about equally often", (count) => {
  const session = new Session();
  session.ask("SADD s", names(20));
  const draws = 2000;
  const hits = new Map<string, number>();
  for (let i = 0; i < draws; i++) {
    const picked = session.ask(`SRANDMEMBER s ${count}`) as string[];
    if (count > 0) expect(new Set(picked).size).toBe(count);
    for (const member of picked) hits.set(member, (hits.get(member) ?? 0) + 1);
  }
  const fair = (draws * Math.abs(count)) / 20;
  expect(hits.size).toBe(20);
  for (const times of hits.values()) expect(Math.abs(times - fair)).toBeLessThan(fair / 4);
});

test("SPOP removes exactly what it returns", () => {
  const session = new Session();
  session.ask("SADD s", names(1000));
  const popped = [session.ask("SPOP s"), session.ask("SPOP s 600"), session.ask("SPOP s 600")];
  expect(popped.flat().sort()).toEqual(names(1000).sort());
  expect(session.ask("EXISTS s")).toBe(0);
});

test.each(["SRANDMEMBER s", "HRANDFIELD h"])("%s refuses a huge negative count", (line) => {
  const session = new Session();
  session.ask("SADD s m");
  session.ask("HSET h f v");
  expect(session.ask(`${line} -4000000000`)).toContain("the limit is 1000000 repeated picks");
});
