import { expect, test } from "vitest";
import { argsOf, utf8Of } from "#resp";
import { Random } from "../src/random.js";
import { Session } from "./collection-session.js";

function numbers(count: number, first = 0): number[] {
  return Array.from({ length: count }, (_, i) => first + i);
}

test("a list of many pages agrees with an array", () => {
  const random = new Random(1);
  const session = new Session();
  const anyElement = () => `${random.below(3000)}`.repeat(random.below(200) === 0 ? 3000 : 1);
  let model = numbers(20_000).map(anyElement);
  session.ask("RPUSH l", model);
  const steps = [
    (element: string) => expect(session.ask("LPUSH l", [element])).toBe(model.unshift(element)),
    (element: string) => expect(session.ask("RPUSH l", [element])).toBe(model.push(element)),
    () => expect(session.ask("LPOP l 7")).toEqual(model.splice(0, 7)),
    () => expect(session.ask("RPOP l 7")).toEqual(model.splice(-7).reverse()),
    () => {
      model.unshift(model.pop()!);
      expect(session.ask("LMOVE l l RIGHT LEFT")).toBe(model[0]);
    },
    (element: string, index: number) => session.ask("LSET l", [index, (model[index] = element)]),
    (element: string, index: number) => {
      session.ask("LINSERT l AFTER", [model[index], element]);
      model.splice(model.indexOf(model[index]) + 1, 0, element);
    },
    (_element: string, index: number) => {
      const target = model[index];
      expect(session.ask("LPOS l", [target, "RANK", -1])).toBe(model.lastIndexOf(target));
      session.ask("LREM l -1", [target]);
      model.splice(model.lastIndexOf(target), 1);
    },
    () => {
      session.ask("LTRIM l 3 -5");
      model = model.slice(3, -4);
    },
  ];
  for (let i = 0; i < 900; i++) steps[i % steps.length](anyElement(), random.below(model.length));
  expect(session.ask("LRANGE l 0 -1")).toEqual(model);
});

test("large sorted sets and sets combine, also into one of their own sources", () => {
  const session = new Session();
  session.ask(
    "ZADD a",
    numbers(6000).flatMap((i) => [i, i]),
  );
  session.ask("SADD b", numbers(6000, 4000));
  expect(session.ask("ZINTERCARD 2 a b")).toBe(2000);
  expect(session.ask("ZDIFF 2 a b")).toEqual(numbers(4000).map(String));
  expect(session.ask("ZUNIONSTORE a 3 a b a WEIGHTS 1 0.5 2")).toBe(10_000);
  expect(session.ask("ZMSCORE a 3999 4000 9999")).toEqual(["11997", "12000.5", "0.5"]);
  expect(session.ask("ZRANGESTORE a a (0.5 +inf BYSCORE")).toBe(5999);
  expect(session.ask("SORT a DESC STORE a")).toBe(5999);
  expect(session.ask("LRANGE a 0 1")).toEqual(["5999", "5998"]);
});

test("approximate trimming removes whole hundreds, within its limit", () => {
  const session = new Session();
  for (const i of numbers(1050, 1)) session.ask(`XADD s ${i} f v`);
  expect(session.ask("XTRIM s MAXLEN ~ 951")).toBe(0);
  expect(session.ask("XTRIM s MAXLEN ~ 0 LIMIT 250")).toBe(200);
  expect(session.ask("XTRIM s MINID ~ 450")).toBe(200);
  expect(session.ask("XTRIM s MAXLEN ~ 0")).toBe(650);
});

test("XADD and idle times follow the entry's clock, and ids never go back", () => {
  const session = new Session();
  session.nowMs = 5000;
  expect([session.ask("XADD s * f v"), session.ask("XADD s * f v")]).toEqual(["5000-0", "5000-1"]);
  session.ask("XADD s 9000-18446744073709551615 f v");
  expect(session.ask("XADD s * f v")).toBe("9001-0");
  session.ask("XGROUP CREATE s g 0");
  session.ask("XREADGROUP GROUP g ann COUNT 1 STREAMS s >");
  session.nowMs += 300;
  expect(session.ask("XPENDING s g IDLE 300 - + 9")).toEqual([["5000-0", "ann", 300, 1]]);
  expect(session.ask("XCLAIM s g bob 301 5000-0 JUSTID")).toEqual([]);
  expect(session.ask("XAUTOCLAIM s g bob 300 - JUSTID")).toEqual(["0-0", ["5000-0"], []]);
  expect(session.ask("XINFO CONSUMERS s g")).toEqual([
    ["name", "ann", "pending", 0, "idle", 300],
    ["name", "bob", "pending", 1, "idle", 0],
  ]);
});

test("a short request cannot repeat a large value without end", () => {
  const session = new Session();
  const large = Buffer.alloc(1024 * 1024);
  session.ask("SET large:", [large]);
  session.ask(
    "RPUSH l",
    numbers(1000).map(() => ""),
  );
  expect(session.ask("SORT l GET large:* STORE out")).toMatch(/^ERR .*larger than/);
  session.ask("XADD s 1 f", [large]);
  session.ask("XGROUP CREATE s g 0");
  expect(session.ask(`XCLAIM s g c 0${" 1".repeat(1000)} FORCE`)).toMatch(/^ERR .*larger than/);
});

test.each([
  ["SORT l GET store LIMIT 0 1 STORE a STORE b", "l b"],
  ["GEORADIUSBYMEMBER g store 1 km STORE a STOREDIST b", "g b"],
  ["XREADGROUP GROUP streams streams NOACK COUNT 1 STREAMS a b > >", "a b"],
  ["ZUNIONSTORE a 2 b c WEIGHTS 1 2", "a b c"],
  ["BLMPOP 0 2 a b LEFT", "a b"],
])("the keys of %s are %s", (line, keys) => {
  const args = argsOf(...line.split(" "));
  const found: string[] = [];
  new Session().engine.commands.resolve(args).eachKey(args, (at) => found.push(utf8Of(args[at])));
  expect(found.join(" ")).toBe(keys);
});

test("SORT with patterns needs permission to read every key", () => {
  const session = new Session();
  session.ask("RPUSH l 2 1");
  session.ask("ACL SETUSER narrow on nopass +@all ~l");
  session.caller.userName = "narrow";
  expect(session.ask("SORT l BY nosort")).toEqual(["2", "1"]);
  expect(session.ask("SORT l BY w*")).toMatch(/BY option of SORT denied/);
  expect(session.ask("SORT_RO l GET secret*")).toMatch(/GET option of SORT denied/);
});
