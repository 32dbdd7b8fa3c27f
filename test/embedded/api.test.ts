import { join } from "node:path";
import { Quorate, QuorateError } from "quorate";
import ts from "typescript";
import { expect, onTestFinished, test } from "vitest";
import { Client, ROOT, startCluster, temporaryDirectory, waitFor } from "../support/testing.js";

async function open(options) {
  const db = await Quorate.open(options);
  onTestFinished(() => db.close());
  return db;
}

test("methods give typed results, as strings or as Buffers", async () => {
  const db = await open();
  const bytes = Buffer.from([0, 255]);
  expect(await db.set("a", "é", "EX", 100)).toBe("OK");
  await db.hset("h", "__proto__", 1, "bytes", bytes);
  await db.zadd("z", 1.5, "m", Infinity, "n");
  expect([await db.get("a"), await db.get("none"), await db.buffers.hget("h", "bytes")]).toEqual([
    "é",
    null,
    bytes,
  ]);
  expect(Object.keys(await db.hgetall("h"))).toEqual(["__proto__", "bytes"]);
  expect(await db.zrange("z", 0, -1, "WITHSCORES")).toEqual([
    ["m", 1.5],
    ["n", Infinity],
  ]);
  expect(await db.incrby("n", 2n ** 60n)).toBe(2n ** 60n);
  expect(await db.call("EVAL", "return redis.call('GET', 'a')", 0)).toBe("é");
});

test("each data command has a method, typed with the command's arity", async () => {
  const db = await open();
  const path = join(ROOT, "packages/server/src/embedded/data-commands.ts");
  const program = ts.createProgram([path], { types: [], lib: ["lib.es5.d.ts"], noResolve: true });
  const checker = program.getTypeChecker();
  const { members } = program.getSourceFile(path).statements.find(ts.isInterfaceDeclaration);
  const required = ({ dotDotDotToken, questionToken, type }) => {
    if (!dotDotDotToken) return questionToken ? 0 : 1;
    const rest = checker.getTypeFromTypeNode(type);
    return Math.min(...(rest.types ?? [rest]).map(({ target }) => target?.minLength ?? 0));
  };
  const typed = members.map(({ name, parameters }) => [
    name.text,
    parameters.map(required).reduce((a, b) => a + b, 1),
  ]);
  const table = (await db.call("COMMAND")).filter(
    ([name]) => name in db && !/^(multi|watch|p?subscribe)$/.test(name),
  );
  expect(Object.fromEntries(typed)).toEqual(
    Object.fromEntries(table.map(([name, arity]) => [name, Math.abs(arity)])),
  );
});

test("errors have stable codes", async () => {
  const db = await open();
  await db.set("a", "x");
  const codeOf = (promise) => promise.catch((error) => error instanceof QuorateError && error.code);
  expect(await codeOf(db.lpush("a", "x"))).toBe("WRONGTYPE");
  expect(await codeOf(db.get({}))).toBe("ERR");
  expect(await codeOf(db.call("MULTI"))).toBe("ERR");
  expect(await codeOf(Quorate.open({ maxmemory: "lots" }))).toBe("CONFIG");
  const waiting = codeOf(db.blpop("empty", 0));
  await db.close();
  expect([await waiting, await codeOf(db.get("a"))]).toEqual(["CLOSED", "CLOSED"]);
});

test("transactions are atomic, and a watch sees other callers' writes", async () => {
  const db = await open();
  expect(await db.multi().incr("a").lpush("a", "x").get("a").exec()).toEqual([
    1,
    expect.any(QuorateError),
    "1",
  ]);
  await expect(db.multi().incr("a").call("NOPE").exec()).rejects.toThrow(/unknown command/);
  const double = (meddle) =>
    db.watch(["a"], async (session) => {
      const value = Number(await session.get("a"));
      if (meddle) await db.incr("a");
      return session
        .multi()
        .set("a", 2 * value)
        .exec();
    });
  expect([await double(true), await double(false), await db.get("a")]).toEqual([null, ["OK"], "4"]);
});

test("a blocking call holds up no other, and subscriptions are async iterators", async () => {
  const db = await open();
  const popped = db.blpop("jobs", 0);
  await db.rpush("jobs", "one");
  expect(await popped).toEqual(["jobs", "one"]);
  const subscriptions = [await db.psubscribe("n*"), await db.subscribeGroup("g", "news")];
  await db.publish("news", "hello");
  const firsts = [];
  for (const subscription of subscriptions) {
    for await (const message of subscription) if (firsts.push(message)) break;
  }
  expect(firsts).toEqual([
    { pattern: "n*", channel: "news", message: "hello" },
    { channel: "news", message: "hello" },
  ]);
  expect(await db.publish("news", "to no one")).toBe(0);
});

test("a subscription that falls too far behind says so", async () => {
  const db = await open({ maxOutputBuffer: "1kb" });
  const subscription = await db.subscribe("c");
  for (let i = 0; i < 10; i++) await db.publish("c", "x".repeat(500));
  const drain = async () => {
    for await (const { channel } of subscription) expect(channel).toBe("c");
  };
  await expect(drain()).rejects.toThrow(/lost messages/);
});

test("nodes in one process are apart; a directory lasts; a port serves, behind its password", async () => {
  const dataDir = temporaryDirectory();
  const lines = [];
  const log = (_, message) => lines.push(message);
  const [durable, other] = [
    await open({ dataDir, logger: { debug: log, info: log, warn: log, error: log } }),
    await open(),
  ];
  await durable.set("a", "1");
  await durable[Symbol.asyncDispose]();
  const reopened = await open({ dataDir, port: 0, password: "secret" });
  const client = await Client.connect({ port: reopened.ports.client });
  await expect(client.call("GET", "a")).rejects.toThrow(/^NOAUTH/);
  expect([await reopened.get("a"), await other.get("a")]).toEqual(["1", null]);
  expect(lines).toContain("ready to serve");
});

test("a program joins a cluster of servers in any role", async () => {
  const cluster = await startCluster({ nodes: 2 });
  const member = async (options) => {
    const { peers } = cluster.nodes[0].options;
    const db = await open({ peers, clusterSecret: cluster.secret, peerPort: 0, ...options });
    await db.ready();
    return db;
  };
  const [core, replica, keeper] = await Promise.all([
    member({ diskless: true }),
    member({ role: "replica", dataDir: temporaryDirectory() }),
    member({ role: "keeper", dataDir: temporaryDirectory() }),
  ]);
  await core.set("a", "1");
  await waitFor("the write", () => replica.get("a"));
  await expect(replica.del("a")).rejects.toMatchObject({ code: "READONLY" });
  await expect(keeper.get("a")).rejects.toThrow(/keeper/);
  await waitFor(
    "a third voter",
    () => keeper.status.members.filter(({ voter }) => voter).length === 3,
  );
});
