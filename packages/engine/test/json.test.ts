import { describe, expect, test } from "vitest";
import { Random } from "../src/random.js";
import { type Plain, TestEngine } from "./lua-fixture.js";

function withDocument(json: string): TestEngine {
  const node = new TestEngine();
  expect(node.do("json.set", "k", "$", json)).toBe("OK");
  return node;
}

describe("documents", () => {
  test.each([
    ['{ "b" : 1, "2": 2, "1": [ ], "b": 3 }', '{"b":3,"2":2,"1":[]}'],
    ["[9223372036854775807,-9223372036854775808,18446744073709551615]", undefined],
    [
      "[18446744073709551616,1.0,1E2,-0,1e16,0.10,1e-7]",
      "[1.8446744073709552e19,1.0,100.0,-0.0,1e16,0.1,1e-7]",
    ],
    ['"\\u00e9\\/\\ud83d\\ude00\\u0000\\n\\"\\\\"', '"é/😀\\u0000\\n\\"\\\\"'],
    ['{"__proto__":{"polluted":true},"constructor":1}', undefined],
  ])("%s is stored exactly", (json, stored) => {
    expect(withDocument(json).do("json.get", "k")).toBe(stored ?? json);
  });

  test.each([
    "",
    "{",
    "[1,]",
    '{"a"}',
    "{a:1}",
    "01",
    "1 2",
    "1e999",
    "'a'",
    '"\\x"',
    '"a',
    '"\n"',
    '"\\ud800"',
    "nul",
  ])("%j is refused", (json) => {
    const node = new TestEngine();
    expect(node.do("json.set", "k", "$", json)).toMatch(/^-ERR .* at line 1 column \d+$/);
    expect(node.do("exists", "k")).toBe(0);
  });

  test("nesting is limited, however it is built up", () => {
    const nested = (depth: number): string => "[".repeat(depth) + "]".repeat(depth);
    const node = withDocument(nested(128));
    expect(node.do("json.set", "k", "$", nested(100_000))).toMatch(/recursion limit/);
    expect(node.do("json.set", "k", "$[0]", nested(128))).toMatch(/recursion limit/);
    expect(node.do("json.arrappend", "k", "$..*", "[]")).toMatch(/recursion limit/);
    expect(node.do("json.get", "k")).toBe(nested(128));
  });

  test("size and work are limited", () => {
    const node = withDocument(JSON.stringify(Array(2000).fill(0)));
    expect(node.do("json.set", "k", "$[*]", `"${"x".repeat(10_000)}"`)).toMatch(
      /may not be larger/,
    );
    node.do("json.set", "k", "$", "[".repeat(100) + "]".repeat(100));
    expect(node.do("json.get", "k", "$..*..*..*..*..*")).toMatch(/matches more than|steps/);
  });

  test("is a type of its own, which keeps its TTL and survives a snapshot", () => {
    const node = withDocument('{"n":1}');
    node.do("expire", "k", 100);
    node.do("json.numincrby", "k", "n", 1);
    node.do("set", "text", "{}");
    expect([node.do("type", "k"), node.do("ttl", "k")]).toEqual(["ReJSON-RL", 100]);
    expect(node.do("get", "k")).toMatch(/^-WRONGTYPE/);
    expect(node.do("json.set", "text", "$", "1")).toMatch(/^-WRONGTYPE/);
    expect(new TestEngine().restoreFrom(node).do("json.mget", "k", "text", "none", "$.n")).toEqual([
      "[2]",
      null,
      null,
    ]);
  });
});

describe("paths", () => {
  const node = withDocument(`{
    "items": [{"name":"Ant","n":1,"tags":["a"]}, {"name":"bee","n":2.5}, {"name":"cow]","n":9007199254740993,"ok":true}],
    "limit": 2, "a b": {"it's": 1, "é": 2, "__proto__": 3}}`);

  test.each([
    ["$.limit", "[2]"],
    ["$['a b'][\"it's\", 'é', 'it\\'s']", "[1,2,1]"],
    ["$..__proto__", "[3]"],
    ["$.items.constructor", "[]"],
    ["$.items[-1].name", '["cow]"]'],
    ["$.items[0, 5, 1].n", "[1,2.5]"],
    ["$.items[1:].n", "[2.5,9007199254740993]"],
    ["$.items[-9:-1].n", "[1,2.5]"],
    ["$.items[::2].name", '["Ant","cow]"]'],
    ["$.items.*.tags[*]", '["a"]'],
    ["$..[0].name", '["Ant"]'],
    ["$.items[?(@.n > $.limit && @.n <= 2.5)].name", '["bee"]'],
    ["$.items[?@.n==9007199254740992 || @.n==1.0].name", '["Ant"]'],
    ["$.items[?(@.ok)].name", '["cow]"]'],
    ["$.items[?(!(@.ok == true) && @.name >= 'b')].name", '["bee"]'],
    ["$.items[*].n[?(@ > 0)]", "[]"],
    ["$.items[?(@.name =~ '(?i)^(a|b)\\w{2}$')].name", '["Ant","bee"]'],
    ["$.items[?(@.name =~ 'e+|[\\]]')].name", '["bee","cow]"]'],
    ["limit", "2"],
    [".items[1].name", '"bee"'],
    ['["a b"].é', "2"],
    ["..n", "1"],
    [".none", "-ERR Path '.none' does not exist"],
  ])("%s gives %s", (path, result) => {
    const reply = node.do("json.get", "k", path);
    expect(reply).toBe(result);
  });

  test.each([
    ...["$.", "$[", "$[1", "$[?(@.a ==)]", "$[::0]", "$.a b", "$[(@.length-1)]"],
    ...[
      "$[?(process.exit())]",
      "$[?(@.constructor.constructor('x')())]",
      `$[?${"(".repeat(5000)}]`,
    ],
  ])("%.40s is refused", (path) => {
    expect(node.do("json.get", "k", path)).toMatch(/^-ERR invalid JSON path/);
  });

  test("a regular expression does not backtrack", () => {
    const text = withDocument(`["${"a".repeat(200)}"]`);
    expect(text.do("json.get", "k", "$[?(@ =~ '^(a+)+b')]")).toBe("[]");
    expect(text.do("json.get", "k", "$[?(@ =~ '(a)\\1')]")).toMatch(/invalid regular expression/);
  });

  test("several paths give an object, laid out as asked", () => {
    expect(node.do("json.get", "k", "limit", "$..tags")).toBe('{"limit":[2],"$..tags":[["a"]]}');
    const value = { a: [1, {}, []], "b,:": { c: '}"' } };
    const laidOut = withDocument(JSON.stringify(value)).do(
      "json.get",
      "k",
      "indent",
      "\t",
      "newline",
      "\n",
      "space",
      " ",
    );
    expect(laidOut).toBe(JSON.stringify(value, null, "\t"));
  });
});

describe("commands", () => {
  const NESTED = '{"a":[1,2,3],"b":{"a":[]},"c":{"a":"é"}}';
  const cases: [before: string, command: string, reply: Plain | RegExp, after?: string][] = [
    ['{"a":1}', "set $.b 2", "OK", '{"a":1,"b":2}'],
    ['{"a":1}', "set $.a 2 NX", null],
    ['{"a":1}', "set $.b 2 XX", null],
    ['{"a":1}', "set $.b.c 2", null],
    ["[{},{},1]", "set $[*].__proto__ 2", "OK", '[{"__proto__":2},{"__proto__":2},1]'],
    ['{"a":{"a":1}}', "set $..a 2", "OK", '{"a":2}'],
    ["[1]", "set $[1] 2", /index out of range/],
    ["[1]", "set $ 2 EX", /syntax/],
    [
      '{"a":{"b":1,"c":2},"d":3}',
      'merge $ {"a":{"b":null,"e":{"f":null}},"d":[null]}',
      "OK",
      '{"a":{"c":2,"e":{}},"d":[null]}',
    ],
    ['{"a":1,"b":2}', "merge $.a null", "OK", '{"b":2}'],
    ["{}", 'merge $.a {"b":1}', "OK", '{"a":{"b":1}}'],
    [NESTED, "del $..a", 3, '{"b":{},"c":{}}'],
    ["[1,2,3,4]", "del $[0,2,3,3]", 3, "[2]"],
    ['{"a":{"a":1}}', "forget $..a", 1, "{}"],
    ["[1]", "del $.none", 0],
    ['[{"a":1},[],2.5,0,"s",true]', "clear $[*]", 2, '[{},[],0,0,"s",true]'],
    ["[true,1,false]", "toggle $[*]", [0, null, 1], "[false,1,true]"],
    ["[true]", "toggle [0]", "false", "[false]"],
    [
      '[9007199254740992,0.5,"s"]',
      "numincrby $[*] 1",
      "[9007199254740993,1.5,null]",
      '[9007199254740993,1.5,"s"]',
    ],
    ["[2]", "nummultby [0] 1.5", "3.0", "[3.0]"],
    ["[1,9223372036854775807]", "nummultby $[*] 4", /overflow/],
    ["[1e308]", "nummultby $[0] 10", /not a number/],
    ['["s"]', "numincrby [0] 1", /^-WRONGTYPE .* expected number but found string/],
    [NESTED, 'strappend $..a "\\n"', [null, null, 3], NESTED.replace("é", "é\\n")],
    ['"a"', 'strappend "b"', 2, '"ab"'],
    ['"a"', "strappend $ 1", /must be a JSON string/],
    [NESTED, "strlen $..a", [null, null, 2]],
    [NESTED, "arrlen $..a", [3, 0, null]],
    [NESTED, "objlen", 3],
    [NESTED, "objlen .none", null],
    [NESTED, "arrlen .none", /does not exist/],
    [NESTED, "objkeys $.*", [null, ["a"], ["a"]]],
    [
      '[1,1.5,"",null,true,{},[]]',
      "type $[*]",
      ["integer", "number", "string", "null", "boolean", "object", "array"],
    ],
    [NESTED, "type .none", null],
    [
      NESTED,
      "arrappend $..a 4 {}",
      [5, 2, null],
      '{"a":[1,2,3,4,{}],"b":{"a":[4,{}]},"c":{"a":"é"}}',
    ],
    ["[[[]]]", "arrappend $..* 0", [2, 1], "[[[0],0]]"],
    ["[1,2]", "arrinsert $ -1 7 8", [4], "[1,7,8,2]"],
    ["[1,2]", "arrinsert . 2 7", 3, "[1,2,7]"],
    ["[1,2]", "arrinsert $ 3 7", /out of bounds/],
    ['[1,{"a":1,"b":2},1]', 'arrindex $ {"b":2.0,"a":1}', [1]],
    ["[1,2,1]", "arrindex . 1 1", 2],
    ["[1,2,1]", "arrindex . 1 1 -1", -1],
    [NESTED, "arrpop $..a", ["3", null, null], NESTED.replace(",3", "")],
    ["[1,2]", "arrpop . -9", "1", "[2]"],
    ["[1]", "arrpop", "1", "[]"],
    ["[1,2,3,4]", "arrtrim $ 1 -2", [2], "[2,3]"],
    ["[1,2,3,4]", "arrtrim . 2 1", 0, "[]"],
    ["[1,2]", "arrtrim . -9 9", 2],
  ];

  test.each(cases)("on %s, %s", (before, command, reply, after = before) => {
    const node = withDocument(before);
    const [name, ...args] = command.split(" ");
    const result = node.do(`json.${name}`, "k", ...args);
    if (reply instanceof RegExp) expect(result).toMatch(reply);
    else expect(result).toEqual(reply);
    expect(node.do("json.get", "k")).toBe(after);
  });

  test("a key is created and deleted at the root", () => {
    const node = new TestEngine();
    expect(node.do("json.set", "k", "$.a", "1")).toMatch(/created at the root/);
    expect(node.do("json.arrappend", "k", "$", "1")).toMatch(/key that doesn't exist/);
    expect([
      node.do("json.get", "k"),
      node.do("json.arrlen", "k"),
      node.do("json.del", "k"),
    ]).toEqual([null, null, 0]);
    node.do("json.merge", "k", "$", '{"a":1}');
    expect([node.do("json.del", "k", "$"), node.do("exists", "k")]).toEqual([1, 0]);
  });

  test("JSON.MSET changes every key or none", () => {
    const node = withDocument("{}");
    expect(node.do("json.mset", "k", "$.a", "1", "other", "$", "{")).toMatch(/^-ERR/);
    expect(node.do("json.mset", "other", "$", "{}", "other", "$.b", "2", "k", "$.c", "3")).toBe(
      "OK",
    );
    expect(node.do("json.mget", "k", "other", ".")).toEqual(['{"c":3}', '{"b":2}']);
  });

  test("random edits leave a document in canonical form", () => {
    const random = new Random(1);
    const pick = (choices: string): string =>
      choices.split(" ")[random.below(choices.split(" ").length)];
    const value = (): string =>
      pick('1 "],\\"" [] {} [1,[2,[]],{"a":[3]}] {"a":{"a":[],"b":null},"b":[true]}');
    const node = new TestEngine();
    for (let i = 0; i < 3000; i++) {
      if (i % 6 === 0)
        node.do("json.set", "k", "$", `{"a":${value()},"b":[${value()},${value()}]}`);
      const path = `$${pick(".b ..* ..a .*")}${pick(" [0] [-1,0,0] [1:] ..* .b [?(@.a)]")}`;
      const [name, ...args] = pick(
        "set:V merge:V del clear arrappend:V arrinsert:0:V arrpop arrpop:0 arrtrim:1:1 arrtrim:1:0",
      ).split(":");
      node.do(`json.${name}`, "k", path, ...args.map((arg) => (arg === "V" ? value() : arg)));
      const text = String(node.do("json.get", "k"));
      expect(JSON.stringify(JSON.parse(text))).toBe(text);
    }
  });
});
