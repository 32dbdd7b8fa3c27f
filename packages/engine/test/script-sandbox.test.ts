import { describe, expect, test } from "vitest";
import { loadLua } from "#engine";
import { TestEngine } from "./lua-fixture.js";

const lua = await loadLua({ steps: 3_000_000, elements: 200_000, memoryBytes: 32 * 1024 * 1024 });

const forever = (body: string): string => `while true do ${body} end`;
const MEGABYTE = "local s = ('x'):rep(1024):rep(1024)";

describe("the budget", () => {
  const node = new TestEngine(lua);

  test.each([
    ["an empty loop", forever("")],
    ["a loop around pcall", forever(`pcall(function() ${forever("")} end)`)],
    ["a loop around a failing pcall", forever("pcall(error)")],
    ["a loop in an error handler", `xpcall(error, function() ${forever("")} end)`],
    ["a handler that fails too", forever("xpcall(error, error)")],
    [
      "a loop in a coroutine",
      forever(`coroutine.resume(coroutine.create(function() ${forever("")} end))`),
    ],
    ["tail calls", "local function f() return f() end f()"],
    ["a backtracking pattern", "return pcall(string.find, ('a'):rep(40), ('a*'):rep(20) .. 'b')"],
    ["a repeated empty string", "return (''):rep(2^31 - 1)"],
    ["a doubling string", `local s = 'x' ${forever("pcall(function() s = s .. s end)")}`],
    ["a growing table", `local t = {} ${forever("t[#t + 1] = {}")}`],
    [
      "a huge concatenation",
      `${MEGABYTE} local t = {} for i = 1, 5000 do t[i] = s end return table.concat(t)`,
    ],
    [
      "a sort of long strings",
      `${MEGABYTE} local t = {} for i = 1, 5000 do t[i] = s end table.sort(t)`,
    ],
    ["an insertion far below 1", "table.insert({}, -2^30, 1)"],
    ["the collector", forever("collectgarbage()")],
    ["a reader that never ends", "load(function() return ' ' end)"],
    ["a cyclic return value", "local t = {} t[1], t[2] = t, t return t"],
    ["a huge return value", `${MEGABYTE} local t = {} for i = 1, 5000 do t[i] = s end return t`],
    [
      "a cycle in cmsgpack",
      "local t = {} for i = 1, 9 do t[i] = t end return pcall(cmsgpack.pack, t)",
    ],
    [
      "a sparse array in cjson",
      "cjson.encode_sparse_array(false, 0) return pcall(cjson.encode, {[2^30] = 1})",
    ],
    ["a loop of commands", forever("redis.pcall('ping')")],
    ["a loop of refused commands", forever("redis.pcall('nosuch')")],
    ["a command that allocates much", "return redis.pcall('setrange', 'big', 500000000, 'x')"],
    ["a flood of log lines", forever("redis.log(redis.LOG_WARNING, 'again')")],
  ])("ends %s, and the next script runs", (_name, code) => {
    expect(node.eval(code)).toMatch(/^-ERR Script exceeded its budget of \d+ /);
    expect(node.eval("return redis.call('exists', 'big')")).toBe(0);
  });

  test("bounds memory", () => {
    const roomy = new TestEngine(lua);
    const code = `local s, t = ARGV[1], {} ${forever("t[#t + 1] = s:sub(#t + 1)")}`;
    expect(roomy.eval(code, "x".repeat(500_000))).toMatch(/budget of 33554432 bytes of memory/);
    expect(roomy.eval("return 1")).toBe(1);
  });

  test("counts the elements that a command touches", () => {
    for (let i = 0; i < 10; i++) node.do("rpush", "list", ...Array<string>(1000).fill("x"));
    const counting = forever("redis.call('incr', 'turns') redis.call('lpos', 'list', 'y')");
    expect(node.eval(counting)).toMatch(/budget of 200000 elements/);
    expect(Number(node.do("get", "turns"))).toBeLessThan(25);
  });

  test("ends a library that never finishes loading", () => {
    expect(node.do("function", "load", `#!lua name=slow\n${forever("")}`)).toMatch(/budget/);
    expect(node.do("function", "list")).toEqual([]);
  });

  test("is shared by the libraries of one restore", () => {
    for (let i = 0; i < 10; i++) {
      const code = `for i = 1, 3e5 do end redis.register_function('f${i}', function() end)`;
      expect(node.do("function", "load", `#!lua name=l${i}\n${code}`)).toBe(`l${i}`);
    }
    const dump = node.call("function", "dump");
    expect(node.do("function", "restore", "bytes" in dump ? dump.bytes : "", "flush")).toMatch(
      /budget/,
    );
  });
});

describe("recursion", () => {
  const node = new TestEngine(lua);
  const DEEP_TABLE = "local t = {} for i = 1, 5000 do t = {t} end";

  test.each([
    ["Lua calls", "local function f() return 1 + f() end f()", /stack overflow/],
    ["callbacks", "local function f() ('a'):gsub('a', f) end f()", /C stack overflow/],
    ["coroutines", "local function f() coroutine.wrap(f)() end f()", /C stack overflow/],
    ["a pattern", "return ('a'):rep(1e4):find(('a?'):rep(1e4))", /overflowed the C stack/],
    ["the parser", "assert(loadstring(('('):rep(1e4)))", /too many syntax levels/],
    [
      "cjson.encode",
      `${DEEP_TABLE} cjson.encode_max_depth(1e6) cjson.encode(t)`,
      /excessive nesting/,
    ],
    ["cjson.decode", "cjson.decode_max_depth(1e6) cjson.decode(('['):rep(1e4))", /too many nested/],
    ["cmsgpack.unpack", "cmsgpack.unpack(('\\145'):rep(1e4))", /stack overflow/],
    ["unpack", "return unpack({}, 0, 2^31 - 1)", /too many results/],
  ])("through %s ends with an error", (_name, code, error) => {
    expect(node.eval(code)).toMatch(error);
  });

  test("is cut off in a reply", () => {
    expect([node.eval(`${DEEP_TABLE} return t`)].flat(2000)).toEqual([
      "-ERR reached lua stack limit",
    ]);
  });

  test("of every kind together leaves a third of the host's stack unused", () => {
    const THIRD_OF_STACK_WORDS = 42_000;
    const belowPadding = (code: string): unknown =>
      Reflect.apply(() => node.eval(code), undefined, Array(THIRD_OF_STACK_WORDS).fill(0));
    const atBottom = (code: string): string =>
      `local function f(n) if n == 0 then ${code} end return select(2, pcall(f, n - 1)) end return f(190)`;
    expect(belowPadding(atBottom("cjson.decode(('['):rep(999))"))).toMatch(/too many nested/);
    expect(belowPadding(atBottom("('a'):rep(1e4):find(('a?'):rep(1e4))"))).toMatch(/overflowed/);
    expect(belowPadding("local t = {} t.map = {t} return t")).toBeInstanceOf(Array);
  });
});

describe("the sandbox", () => {
  const node = new TestEngine(lua);

  test("has these globals and no others", () => {
    const names = node.eval(
      "local t = {} for k in pairs(_G) do t[#t + 1] = k end table.sort(t) return t",
    );
    expect(names).toEqual(
      `ARGV KEYS _G _VERSION assert bit cjson cmsgpack collectgarbage coroutine error gcinfo
       getmetatable ipairs load loadstring math next pairs pcall rawequal rawget rawset redis select
       setmetatable string struct table tonumber tostring type unpack xpcall`.split(/\s+/),
    );
  });

  test("loads no bytecode", () => {
    const dump = "string.dump(function() return 1 end)";
    expect(node.eval(`assert(loadstring(${dump}))`)).toMatch(/unexpected symbol/);
    expect(
      node.eval(`local d = ${dump} assert(load(function() local p = d d = nil return p end))`),
    ).toMatch(/unexpected symbol/);
    expect(node.eval("\x1bLuaQ")).toMatch(/^-ERR Error compiling/);
  });

  test("runs no finalizer", () => {
    const code =
      "setmetatable({}, {__gc = function() redis.call('set', 'gc', 1) end}) collectgarbage()";
    node.eval(code);
    expect(node.do("exists", "gc")).toBe(0);
  });

  test("lets nothing of one run reach the next", () => {
    node.eval("cjson.encode_number_precision(2) collectgarbage('stop') redis.setresp(3)");
    expect(node.eval("return {cjson.encode(1.2345), type(redis.call('get', 'none'))}")).toEqual([
      "1.2345",
      "boolean",
    ]);
    const counter =
      "local n = 0 redis.register_function('count', function() n = n + 1 return n end)";
    node.do("function", "load", `#!lua name=counter\n${counter}`);
    expect([node.do("fcall", "count", 0), node.do("fcall", "count", 0)]).toEqual([1, 1]);
  });
});

describe("determinism", () => {
  const PROBE = `
    local order, seen = {}, {}
    for i = 1, 20 do seen[{}] = i seen[function() end] = -i end
    for _, i in pairs(seen) do order[#order + 1] = i end
    local weak = setmetatable({}, {__mode = 'k'})
    for i = 1, 3000 do weak[{}] = i end
    local left = 0 for _ in pairs(weak) do left = left + 1 end
    return {tostring({}), tostring(redis.call), tostring(collectgarbage('count')), left, order}`;
  const COUNT = `local n = 0 ${forever("n = n + 1 if n % 64 == 0 then redis.call('set', 'n', n) end local t = {n .. ''}")}`;

  function veteran(): TestEngine {
    const node = new TestEngine(lua);
    node.eval(
      `local s, t = ARGV[1], {} ${forever("t[#t + 1] = s:sub(#t + 1)")}`,
      "x".repeat(500_000),
    );
    node.eval("local t = {} for i = 1, 2e4 do t[i] = {i} end math.randomseed(1) error('stop')");
    node.eval(forever("pcall(error)"));
    return node;
  }

  test("addresses, table order and the collector do not depend on what ran before", () => {
    const fresh = new TestEngine(lua).eval(PROBE);
    const node = veteran();
    expect([node.eval(PROBE), node.eval(PROBE)]).toEqual([fresh, fresh]);
  });

  test("a script is stopped at the same point on every node", () => {
    const reached = [new TestEngine(lua), veteran()].map((node) => [
      node.eval(COUNT),
      node.do("get", "n"),
    ]);
    expect(Number(reached[0][1])).toBeGreaterThan(1000);
    expect(reached[1]).toEqual(reached[0]);
  });

  test("math.random follows the entry", () => {
    const [first, second] = [new TestEngine(lua), new TestEngine(lua)];
    const draw = (node: TestEngine) => node.eval("return {math.random(1e9), math.random(1e9)}");
    const drawn = draw(first);
    expect(draw(second)).toEqual(drawn);
    expect(draw(first)).not.toEqual(drawn);
  });

  test("every NaN has the same bits", () => {
    const code = `local odd = struct.unpack('>d', '\\127\\248\\0\\0\\0\\0\\0\\1')
      return {tostring(odd), tostring(-(0/0) + 1), tostring(math.sqrt(-1))}`;
    expect(new TestEngine(lua).eval(code)).toEqual(["-nan", "-nan", "-nan"]);
  });
});
