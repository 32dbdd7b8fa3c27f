import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import {
  emptyCluster,
  sharedCluster,
  startNode,
  temporaryDirectory,
  waitFor,
} from "../support/testing.js";
import { exchange, heard, listen } from "../server/wire.js";

const cluster = sharedCluster({
  nodes: ["core", "core", "core", "replica"],
  options: { password: "root-password" },
});

async function userOn(node, user, ...rules) {
  await cluster.nodes[0].call("ACL", "SETUSER", user, "on", `>${user}-password`, ...rules);
  await waitFor("the user", () => node.call("ACL", "GETUSER", user));
  return node.client({ user, password: `${user}-password` });
}

test("a client must log in first", async () => {
  const replies = await exchange(
    cluster.nodes[3].port,
    "GET a\r\nHELLO 3\r\nAUTH wrong\r\nAUTH root-password\r\nPING\r\n",
  );
  expect(replies).toMatch(/^-NOAUTH .*\r\n-NOAUTH .*\r\n-WRONGPASS .*\r\n\+OK\r\n\+PONG\r\n$/);
});

test("rules hold on every node, in scripts, and are logged", async () => {
  for (const node of cluster.nodes) {
    const client = await userOn(node, "reader", "%R~app:*", "+@read", "+eval");
    expect(await client.call("GET", "app:1")).toBe(null);
    await expect(client.call("GET", "other")).rejects.toThrow(/^NOPERM .* keys/);
    await expect(client.call("EVAL", "return redis.call('GET', 'secret')", 0)).rejects.toThrow(
      /can't access/,
    );
    const [inScript, atTop] = await node.call("ACL", "LOG", 2);
    expect([inScript[5], inScript[7], atTop[5], atTop[7]]).toEqual([
      "lua",
      "secret",
      "toplevel",
      "other",
    ]);
  }
});

test("administration needs admin rights", async () => {
  const client = await userOn(cluster.nodes[1], "app", "~*", "+@all", "-@admin");
  for (const command of [
    ["DEBUG", "DIGEST"],
    ["QUORATE", "MEMBER", "REMOVE", "n1"],
    ["QUORATE", "LEADER", "TRANSFER"],
    ["QUORATE", "BACKUP"],
    ["MODULE", "LIST"],
  ]) {
    await expect(client.call(...command)).rejects.toThrow(/^NOPERM/);
  }
  expect(await client.call("QUORATE", "READS", "linearizable")).toBe("OK");
});

test("a right that is taken away stops a queued transaction and a blocked client", async () => {
  const [admin, node] = cluster.nodes;
  const [queued, blocked] = [await userOn(node, "w", "~*", "+@all"), await userOn(node, "w")];
  await queued.pipeline([["MULTI"], ["SET", "k", "1"]]);
  const pop = blocked.send("BLPOP", "list", 0);
  await waitFor("the wait", async () => (await node.info()).blocked_clients === "1");
  await admin.call("ACL", "SETUSER", "w", "resetkeys");
  await admin.call("RPUSH", "list", "a");
  expect((await queued.send("EXEC")).items[0].text).toMatch(/^NOPERM/);
  expect((await pop).text).toMatch(/^NOPERM/);
  expect([await admin.call("EXISTS", "k"), await admin.call("LLEN", "list")]).toEqual([0, 1]);
});

test("deleting a user, or taking its channel, closes its connections everywhere", async () => {
  const clients = [];
  for (const node of cluster.nodes) clients.push(await userOn(node, "gone", "+ping"));
  const subscriber = await listen(
    await userOn(cluster.nodes[3], "sub", "&c", "+@pubsub"),
    "SUBSCRIBE",
    "c",
  );
  expect(await cluster.nodes[2].call("ACL", "DELUSER", "gone")).toBe(1);
  await cluster.nodes[2].call("ACL", "SETUSER", "sub", "resetchannels");
  await Promise.all([...clients, subscriber].map(({ closed }) => closed));
});

test("no password reaches a file, a log, MONITOR, SLOWLOG or the metrics", async () => {
  const [node] = cluster.nodes;
  await node.call("CONFIG", "SET", "slowlog-log-slower-than", 0);
  const monitor = await listen(await node.client(), "MONITOR");
  const client = await node.client();
  const replies = await client.pipeline([
    ["ACL", "SETUSER", "p", "on", ">hunter2-a", "+@all"],
    ["ACL", "SETUSER", "p", "<hunter2-b"],
    ...[["MULTI"], ["ACL", "SETUSER", "p", ">hunter2-c"], ["EXEC"]],
    ...[["MULTI"], ["SET", "a", "1"], ["AUTH", "p", "hunter2-a"], ["EXEC"]],
    ["AUTH", "hunter2-d", "x"],
    ["HELLO", 2, "AUTH", "p", "hunter2-c"],
    ["ECHO", "end"],
  ]);
  await node.call("ACL", "SETUSER", "p", "hunter2-without-its-prefix").catch(() => {});
  const shown = [];
  while (!shown.at(-1)?.includes("ECHO")) shown.push(await heard(monitor));
  const files = readdirSync(node.dataDir, { recursive: true }).map((name) =>
    join(node.dataDir, name),
  );
  const texts = [
    ...files.filter((file) => statSync(file).isFile()).map((file) => readFileSync(file, "latin1")),
    JSON.stringify([
      replies,
      shown,
      await node.call("SLOWLOG", "GET", -1),
      await node.call("ACL", "LOG"),
    ]),
    JSON.stringify([await node.call("CONFIG", "GET", "*"), await node.http("/metrics"), node.logs]),
  ];
  expect(replies.at(-2).type).toBe("array");
  expect(texts.filter((text) => /hunter2|root-password/.test(text))).toEqual([]);
});

test("repeated failures are slowed, and users outlast a snapshot and a restart", async () => {
  const node = await startNode();
  await node.call("ACL", "SETUSER", "u", "on", ">right", "+ping");
  await node.call("SAVE");
  await node.restart();
  const startedMs = performance.now();
  const replies = await exchange(node.port, `${"AUTH u wrong\r\n".repeat(8)}AUTH u right\r\n`);
  expect(replies).toMatch(/^(-WRONGPASS.*\r\n){8}\+OK\r\n$/);
  expect(performance.now() - startedMs).toBeGreaterThan(700);
});

test("a changed --password replaces the old one", async () => {
  const node = await startNode({ password: "first" });
  await node.restart({ password: "second" });
  expect(await exchange(node.port, "AUTH first\r\nAUTH second\r\n")).toMatch(
    /^-WRONGPASS.*\r\n\+OK\r\n$/,
  );
});

test.each([
  ["users.acl", "\ufeff# comment\r\nUSER alice on >pw ~a* +get (+set ~b*)\r\n"],
  ["users.yaml", 'users:\n  alice: ["on", ">pw", "~a*", "+get", "(+set ~b*)"]\n'],
  ["users.json", '{"alice": "on >pw ~a* +get (+set ~b*)"}'],
])("--acl-file reads %s, and SAVE and LOAD keep it", async (name, text) => {
  const aclFile = join(temporaryDirectory(), name);
  writeFileSync(aclFile, text);
  const node = await startNode({ aclFile });
  const listed = await node.call("ACL", "LIST");
  expect(listed[0]).toMatch(
    /^user alice on #\w{64} ~a\* resetchannels -@all \+get \(~b\* resetchannels -@all \+set\)$/,
  );
  await node.call("ACL", "SAVE");
  await node.call("ACL", "DELUSER", "alice");
  await node.call("ACL", "LOAD");
  expect(await node.call("ACL", "LIST")).toEqual(listed);
  expect(readFileSync(aclFile, "utf8")).not.toContain(">pw");
});

test("a bad ACL file names its line, and not what may be a password", async () => {
  const aclFile = join(temporaryDirectory(), "users.acl");
  writeFileSync(aclFile, "user a on\nuser b on hunter2\n");
  const node = await emptyCluster().create({ aclFile });
  node.spawn();
  const { code, stderr } = await node.process.ended;
  expect([code !== 0, stderr.trim()]).toEqual([
    true,
    expect.stringMatching(/users.acl, line 2: rule 2: Syntax error$/),
  ]);
});
