import { once } from "node:events";
import { connect } from "node:net";
import { expect, test } from "vitest";
import { sharedCluster, startCluster, startNode, waitFor } from "../support/testing.js";
import { exchange, listen } from "./wire.js";

const MB = 2 ** 20;

const cluster = sharedCluster({
  nodes: 1,
  options: {
    ...{ maxValueSize: "2mb", maxRequestSize: "3mb", maxArguments: 100, maxInlineSize: "1kb" },
    ...{
      maxTransactionSize: "3mb",
      maxReplySize: "4mb",
      maxOutputBuffer: "1mb",
      maxPendingWrites: "1mb",
    },
  },
});

test.each([
  ["max-value-size", `*1\r\n$${3 * MB}\r\n`],
  ["max-request-size", `*2\r\n$${2 * MB}\r\n${"x".repeat(2 * MB)}\r\n$${2 * MB}\r\n`],
  ["max-arguments", "*101\r\n"],
  ["max-inline-size", "x".repeat(2000)],
  ["proto-max-bulk-len", `SETRANGE k ${3 * MB} x\r\n`],
  ["proto-max-bulk-len", `SETBIT k ${24 * MB} 1\r\n`],
  ["repeated picks", "SADD s a\r\nSRANDMEMBER s -4000000000000\r\n"],
  ["max-reply-size", `SETRANGE m ${MB} x\r\nMGET m m m m m\r\n`],
])("past %s a client gets an error that names it", async (limit, request) => {
  const [node] = cluster.nodes;
  expect(await exchange(node.port, request)).toMatch(new RegExp(`-ERR .*${limit}`));
  expect(await node.call("PING")).toBe("PONG");
});

test("a transaction that grows too large is refused whole", async () => {
  const client = await cluster.nodes[0].client();
  const set = ["SET", "t", "x".repeat(2 * MB)];
  const replies = await client.pipeline([["MULTI"], set, set, ["EXEC"], ["EXISTS", "t"]]);
  expect(replies.slice(2).map((reply) => reply.text ?? reply.value)).toEqual([
    expect.stringContaining("max-transaction-size"),
    expect.stringMatching(/^EXECABORT/),
    0,
  ]);
});

test("a client that does not read is held back, and later gets every reply", async () => {
  const [node] = cluster.nodes;
  await node.call("SET", "big", "x".repeat(MB));
  await node.call("CONFIG", "RESETSTAT");
  const socket = connect(node.port).pause();
  socket.end("GET big\r\n".repeat(200));
  await waitFor(
    "a backlog",
    async () => Number((await node.info()).client_recent_max_output_buffer) > MB,
  );
  expect(Number((await node.info()).keyspace_hits)).toBeLessThan(50);
  let received = 0;
  await once(socket.on("data", (chunk) => (received += chunk.length)).resume(), "close");
  expect(received).toBe(200 * (MB + 12));
});

test("a subscriber that does not read is disconnected, and the others are not", async () => {
  const [node] = cluster.nodes;
  const [slow, quick] = [await node.client(), await node.client()];
  for (const client of [slow, quick]) await listen(client, "SUBSCRIBE", "c");
  slow.socket.pause();
  let receivers = 2;
  for (let sent = 0; receivers === 2 && sent < 500; sent++) {
    await node.call("PUBLISH", "c", "x".repeat(MB / 4));
    await quick.receive();
    [, receivers] = await node.call("PUBSUB", "NUMSUB", "c");
  }
  expect([receivers, quick.open]).toEqual([1, true]);
  await waitFor("the log line", () => node.logs.includes("max-output-buffer"));
});

test("writers are slowed, not refused, when the log is full", async () => {
  const [node] = cluster.nodes;
  const clients = await Promise.all(Array.from({ length: 8 }, () => node.client()));
  const writes = Array(100)
    .fill(["APPEND", "", "x"])
    .flatMap((append) => [["SET", "w", "x".repeat(50_000)], append]);
  const replies = await Promise.all(clients.map((client) => client.pipeline(writes)));
  expect(replies.flat().filter(({ type }) => type === "error")).toEqual([]);
  expect(await node.call("STRLEN", "")).toBe(800);
});

test("one client's long pipeline does not starve another", async () => {
  const [node] = cluster.nodes;
  const [hog, other] = [await node.client(), await node.client()];
  await other.call("CONFIG", "RESETSTAT");
  const pipeline = hog.pipeline(Array(100).fill(["DEBUG", "SLEEP", 0.01]));
  const calls = async () =>
    Number(/\d+/.exec((await other.info("commandstats")).cmdstat_debug ?? "0"));
  expect(await waitFor("the pipeline to start", calls)).toBeLessThan(100);
  await pipeline;
});

test("connections, and what a client may send before it logs in, are limited", async () => {
  const node = await startNode({ maxClients: 2, password: "secret", timeout: 2 });
  expect(await exchange(node.port, "*11\r\n")).toContain("unauthenticated multibulk length");
  expect(await exchange(node.port, "*1\r\n$20000\r\n")).toContain("unauthenticated bulk length");
  const idle = [await node.client(), await node.client()];
  expect(await exchange(node.port, "")).toBe("-ERR max number of clients reached\r\n");
  await Promise.all(idle.map(({ closed }) => closed));
  expect(await node.call("PING")).toBe("PONG");
});

test("a 20 MB value sent in small pieces replicates, and causes no election", async () => {
  const three = await startCluster();
  const [follower] = await three.followers();
  const { term } = await follower.status();
  const socket = connect({ port: follower.port, noDelay: true });
  const reply = once(socket, "data");
  socket.write(`*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$${20 * MB}\r\n`);
  const piece = Buffer.alloc(4096, "x");
  for (let sent = 0; sent < 20 * MB; sent += piece.length)
    await new Promise((done) => socket.write(piece, done));
  socket.end("\r\n");
  expect(String(await reply)).toBe("+OK\r\n");
  await three.equalDigests();
  expect((await follower.status()).term).toBe(term);
});
