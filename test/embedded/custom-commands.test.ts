import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { defineCommand, Quorate } from "quorate";
import { expect, onTestFinished, test } from "vitest";
import { startCluster, startNode, temporaryDirectory, waitFor } from "../support/testing.js";

const STAMP = `export default {
  name: "stamp", summary: "Stores the time and a random number.", arity: 2, keys: { first: 1 }, flags: ["write"],
  run({ args, call, nowMs, random }) { call("SET", args[1], nowMs + ":" + random()); return call("INCR", "stamps"); },
};`;

function moduleFile(source = STAMP, directory = temporaryDirectory()) {
  const path = join(directory, "stamps.mjs");
  writeFileSync(path, source);
  return path;
}

const custom = (name, flag, run) =>
  defineCommand({ name, summary: "", arity: -1, flags: [flag], run });

test("a handler's result is the reply, and what it throws is an error reply", async () => {
  const db = await Quorate.open();
  onTestFinished(() => db.close());
  db.addCommand(
    custom("shape", "readonly", ({ buffers }) => ({ list: [1, 1.5, null, buffers[1]] })),
  );
  db.addCommand(custom("fails", "write", () => JSON.parse("{")));
  db.addCommand(custom("sneaks", "readonly", ({ call }) => call("SET", "a", 1)));
  db.addCommand(custom("waits", "write", async () => 1));
  expect(await db.call("SHAPE", "x")).toEqual({ list: [1, 1.5, null, "x"] });
  await expect(db.call("FAILS")).rejects.toThrow(/^ERR .*JSON/);
  await expect(db.call("SNEAKS")).rejects.toThrow(/readonly command may not call 'set'/);
  await expect(db.call("WAITS")).rejects.toThrow(/must be synchronous/);
  await expect(db.call("EVAL", "return redis.call('shape')", 0)).rejects.toThrow(/not allowed/);
  expect(() => db.addCommand(custom("GET", "readonly", () => 1))).toThrow(/already exists/);
  expect(() => defineCommand({ name: "x", summary: "", arity: 1, flags: [] })).toThrow(
    /write or readonly/,
  );
  await db.removeCommand("shape");
  await expect(db.call("SHAPE")).rejects.toThrow(/unknown command/);
});

test("a writing command waits for every member to have it, then replicates and obeys ACLs", async () => {
  const moduleDir = temporaryDirectory();
  const file = moduleFile(STAMP, moduleDir);
  const cluster = await startCluster({
    nodes: [
      { moduleDir },
      { moduleDir },
      { role: "keeper", module: [file], snapshotInterval: "200ms" },
    ],
  });
  const [a, b, keeper] = cluster.nodes;
  await a.call("MODULE", "LOAD", "stamps.mjs");
  await expect(a.call("STAMP", "k")).rejects.toThrow(/^NOMODULE the member/);
  await b.call("MODULE", "LOAD", "stamps.mjs");
  expect(await waitFor("the module everywhere", () => a.call("STAMP", "k"))).toBe(1);
  const { appliedIndex } = await a.status();
  await a.call("ACL", "SETUSER", "u", "on", "nopass", "+@write", "~k");
  const user = await a.client({ user: "u", password: "any" });
  await expect(user.call("STAMP", "other")).rejects.toThrow(/^NOPERM/);
  await expect(user.call("STAMP", "k")).rejects.toThrow(/^NOPERM/);
  await b.restart();
  await cluster.equalDigests();
  expect((await b.call("MODULE", "LIST"))[0].slice(0, 2)).toEqual(["name", "stamps"]);
  await waitFor(
    "the keeper's snapshot",
    async () => (await keeper.status()).snapshotIndex >= appliedIndex,
  );
});

test("a node with another version of a command says so and stops; an unloaded one is not needed", async () => {
  const file = moduleFile();
  const node = await startNode({ module: [file] });
  await node.call("STAMP", "k");
  await node.kill();
  node.spawn({ module: [moduleFile(STAMP.replace('"stamps"', '"others"'))] });
  expect((await node.process.ended).code).not.toBe(0);
  expect(node.logs).toMatch(/stamp#\w+.*which this node lacks/);
  await node.start({ module: [file] });
  await node.call("MODULE", "UNLOAD", "stamps");
  await node.restart({ module: undefined });
  expect(await node.call("GET", "stamps")).toBe("1");
});

test("MODULE LOAD reaches nothing outside --module-dir", async () => {
  const [moduleDir, outside] = [temporaryDirectory(), moduleFile()];
  symlinkSync(outside, join(moduleDir, "link.mjs"));
  const node = await startNode({ moduleDir });
  for (const path of [outside, `../${outside.split("/").slice(-2).join("/")}`, "link.mjs"]) {
    await expect(node.call("MODULE", "LOAD", path)).rejects.toThrow(/no such file in --module-dir/);
  }
  await node.restart({ moduleDir: undefined });
  await expect(node.call("MODULE", "LOAD", outside)).rejects.toThrow(/needs --module-dir/);
});
