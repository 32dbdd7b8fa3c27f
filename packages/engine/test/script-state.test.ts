import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { loadLua, UnknownLoggedCommandError } from "#engine";
import { argsOf, ReplyWriter } from "#resp";
import { TestEngine } from "./lua-fixture.js";

const lua = await loadLua();
const sha = (code: string): string => createHash("sha1").update(code).digest("hex");
const LIBRARY = "#!lua name=lib\nredis.register_function('greet', function() return 'é' end)";

describe("the script cache", () => {
  test("drops the EVAL script that ran longest ago, and never a loaded one", () => {
    const node = new TestEngine(lua);
    node.do("script", "load", "return 'loaded'");
    for (let i = 0; i <= 500; i++) {
      node.eval(`return ${i}`);
      if (i === 250) node.do("evalsha", sha("return 0"), 0);
    }
    const shas = ["return 'loaded'", "return 0", "return 1", "return 2"].map(sha);
    expect(node.do("script", "exists", ...shas)).toEqual([1, 1, 0, 1]);
    expect(node.do("evalsha", shas[0], 0)).toBe("loaded");
  });

  test("is bounded in bytes", () => {
    const node = new TestEngine(lua);
    const big = (i: number): string => `return ${i} --${"x".repeat(7 * 1024 * 1024)}`;
    for (let i = 0; i < 3; i++) node.eval(big(i));
    expect(node.do("script", "exists", ...[0, 1, 2].map(big).map(sha))).toEqual([0, 1, 1]);
    for (let i = 0; i < 4; i++) node.do("script", "load", big(i));
    expect(node.do("script", "load", big(4))).toMatch(/^-ERR loaded scripts would take more/);
    expect(node.eval(big(0).repeat(2))).toMatch(/^-ERR Lua code may not be longer/);
  });

  test("is not changed by a read-only script", () => {
    const node = new TestEngine(lua);
    node.eval("return 1");
    node.eval("return 2");
    const before = node.digest();
    expect([node.do("eval_ro", "return 3", 0), node.do("evalsha_ro", sha("return 1"), 0)]).toEqual([
      3, 1,
    ]);
    expect(node.digest()).toBe(before);
    expect(node.do("evalsha", sha("return 3"), 0)).toMatch(/^-NOSCRIPT/);
  });
});

describe("a snapshot", () => {
  function populated(): TestEngine {
    const node = new TestEngine(lua);
    node.do("script", "load", "return 'é\xff'");
    for (const code of ["return 1", "#!lua flags=no-writes\nreturn 2", "return 1"]) node.eval(code);
    node.do("function", "load", LIBRARY);
    return node;
  }

  test("carries scripts, their order of use, and libraries", () => {
    const source = populated();
    const copy = new TestEngine(lua).restoreFrom(source);
    expect(copy.digest()).toBe(source.digest());
    expect(copy.do("evalsha", sha("return 'é\xff'"), 0)).toBe("é\xff");
    expect(copy.do("fcall", "greet", 0)).toBe("é");
    for (const node of [source, copy]) node.eval("#!lua flags=no-writes\nreturn 2");
    expect(copy.digest()).toBe(source.digest());
  });

  test("passes through an engine without Lua, which stops at a logged script", () => {
    const source = populated();
    const bare = new TestEngine().restoreFrom(source);
    expect(bare.digest()).toBe(source.digest());
    expect(() => bare.engine.commands.resolveLogged(argsOf("eval"))).toThrow(
      UnknownLoggedCommandError,
    );
  });
});

describe("what a script may call", () => {
  test("at maxmemory, only a script that has written or says allow-oom may grow the data", () => {
    const node = new TestEngine(lua);
    node.terms = { ...node.terms, outOfMemory: true };
    const set = "return redis.call('set', 'a', 1)";
    expect(node.eval(set)).toMatch(/^-OOM .* script: /);
    expect(node.eval("#!lua\nreturn 1")).toMatch(/^-OOM/);
    expect(node.eval("#!lua flags=no-writes\nreturn 1")).toBe(1);
    expect(node.eval(`redis.call('del', 'a') ${set}`)).toBe("OK");
    expect(node.eval(`#!lua flags=allow-oom\n${set}`)).toBe("OK");
  });

  test("its user's permissions hold, also for keys that it did not declare", () => {
    const denials: string[] = [];
    const node = new TestEngine(lua, {
      denied: (_context, { object }) => void denials.push(object),
    });
    node.do("acl", "setuser", "app", "on", "nopass", "+@all", "-del", "~app:*");
    node.caller.userName = "app";
    expect(node.eval("return redis.call('del', 'app:1')")).toMatch(/can't run this command/);
    expect(node.eval("return redis.call('get', 'other')")).toMatch(
      /can't access at least one of the keys/,
    );
    expect(
      node.eval("return {redis.acl_check_cmd('get', 'app:1'), redis.acl_check_cmd('get', 'b')}"),
    ).toEqual([1, null]);
    expect(denials).toEqual(["del", "other"]);
  });

  test("a fact of one node reaches only a script that runs on that node alone", () => {
    const node = new TestEngine(lua, { publish: () => 7 });
    node.do("set", "a", 1);
    const idle = "return redis.call('object', 'idletime', 'a')";
    expect(node.eval(idle)).toMatch(/differs from node to node/);
    expect(node.do("eval_ro", idle, 0)).toBe(0);
    expect(node.eval("return redis.call('publish', 'channel', 'x')")).toBe(0);
  });

  test("outside the log, as on a replica, it may read and not write", () => {
    const { engine, caller, terms, nowMs } = new TestEngine(lua);
    const read = (code: string): string => {
      const [args, reply] = [argsOf("eval", code, "0"), new ReplyWriter()];
      engine.prepareReads(nowMs, terms);
      engine.read(engine.commands.resolve(args), args, caller, reply);
      return reply.take().toString();
    };
    expect(read("return redis.call('exists', 'a')")).toBe(":0\r\n");
    expect(read("return redis.call('set', 'a', 1)")).toMatch(/^-READONLY/);
    expect(read("#!lua\nreturn 1")).toMatch(/^-READONLY/);
  });

  test("redis.log reaches the node's log", () => {
    const lines: string[] = [];
    const node = new TestEngine(lua, { log: (level, line) => void lines.push(`${level} ${line}`) });
    node.eval("redis.log(redis.LOG_WARNING, 'café', 1, {}, 'x')");
    expect(lines).toEqual(["warn café 1 x"]);
  });
});

test("a restore that clashes changes no library", () => {
  const node = new TestEngine(lua);
  node.do("function", "load", LIBRARY);
  const dump = node.call("function", "dump");
  const payload = "bytes" in dump ? Buffer.from(dump.bytes) : "";
  expect(node.do("function", "restore", payload)).toBe("-ERR Library lib already exists");
  expect(node.do("function", "restore", payload, "replace")).toBe("OK");
  node.do("function", "flush");
  node.do("function", "load", LIBRARY.replace("lib", "other"));
  const before = node.digest();
  expect(node.do("function", "restore", payload, "replace")).toBe(
    "-ERR Function greet already exists",
  );
  expect(node.digest()).toBe(before);
});
