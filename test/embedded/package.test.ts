import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { Client, reservePorts, ROOT, run, Scratch, startProgram } from "../support/testing.js";

const scratch = new Scratch();
const cwd = scratch.path;
afterAll(() => scratch.remove());

// A project outside the checkout, with the packed tarball and only what that declares it needs.
beforeAll(async () => {
  const packed = await run("npm", ["pack", "--ignore-scripts", "--pack-destination", cwd], {
    cwd: ROOT,
  });
  expect(packed.code).toBe(0);
  const installed = join(cwd, "node_modules/quorate");
  mkdirSync(installed, { recursive: true });
  const tarball = join(
    cwd,
    readdirSync(cwd).find((name) => name.endsWith(".tgz")),
  );
  await run("tar", ["-xzf", tarball, "-C", installed, "--strip-components=1"]);
  const { dependencies } = JSON.parse(readFileSync(join(installed, "package.json"), "utf8"));
  for (const name of [...Object.keys(dependencies), "@types/node"]) {
    mkdirSync(dirname(join(cwd, "node_modules", name)), { recursive: true });
    symlinkSync(join(ROOT, "node_modules", name), join(cwd, "node_modules", name));
  }
  cpSync(join(ROOT, "examples"), cwd, { recursive: true });
  writeFileSync(join(cwd, "package.json"), '{"type": "module"}');
  const compiled = await run(join(ROOT, "node_modules/.bin/tsc"), [], { cwd });
  expect([compiled.code, compiled.stdout]).toEqual([0, ""]);
});

async function freePorts() {
  const block = await reservePorts();
  onTestFinished(() => block.release());
  return block.ports;
}

test("the rate limiter allows three requests, prints nothing else, and exits by itself", async () => {
  const { code, stdout, stderr } = await run(process.execPath, ["rate-limit.js"], { cwd });
  expect([code, stderr, stdout.match(/allowed|refused/g)]).toEqual([
    0,
    "",
    ["allowed", "allowed", "allowed", "refused"],
  ]);
});

test("three web servers share their counts, and go on when one dies", async () => {
  const ports = [await freePorts(), await freePorts(), await freePorts()];
  const PEERS = ports.map(([, peer]) => `127.0.0.1:${peer}`).join();
  const servers = ports.map(([http, peer]) => {
    const env = {
      PORT: `${http}`,
      PEER_PORT: `${peer}`,
      PEERS,
      SECRET: "0123456789abcdef".repeat(2),
    };
    return startProgram(process.execPath, ["web-cache.js"], { cwd, env });
  });
  await Promise.all(servers.map((server) => server.printed(/listening/)));
  const view = async (at) => (await fetch(`http://127.0.0.1:${ports[at][0]}/page`)).text();
  expect([await view(0), await view(1)]).toEqual(["1 views\n", "2 views\n"]);
  await servers[0].kill();
  expect(await view(2)).toBe("3 views\n");
});

test("the tiny server answers a pipeline, and an error does not end it", async () => {
  const [port] = await freePorts();
  await startProgram(process.execPath, ["tiny-server.js"], {
    cwd,
    env: { PORT: `${port}` },
  }).printed(/listening/);
  const client = await Client.connect({ port, protocol: 3 });
  const replies = await client.pipeline([
    ["SET", "a", "b"],
    ["SET", "a"],
    ["GET", "a"],
    ["DEL", "a"],
    ["GET", "a"],
  ]);
  expect(replies.map(({ type }) => type)).toEqual(["simple", "error", "bulk", "integer", "null"]);
  client.close();
});

test("require works, and a node leaves no signal handler and no file", async () => {
  const before = readdirSync(cwd);
  const program = `require("quorate").Quorate.open().then(async (db) => {
    console.log(await db.incr("a"), db.ports.client, process.listenerCount("SIGINT") + process.listenerCount("SIGTERM"));
    await db.close();
  })`;
  const { code, stdout } = await run(process.execPath, ["--input-type=commonjs", "-e", program], {
    cwd,
    env: { NO_COLOR: "1", FORCE_COLOR: "0" },
  });
  expect([code, stdout, readdirSync(cwd)]).toEqual([0, "1 undefined 0\n", before]);
});

test("the packed command serves", async () => {
  const [port] = await freePorts();
  const args = [
    "node_modules/quorate/dist/cli/main.js",
    "server",
    "--port",
    `${port}`,
    "--metrics-port",
    "off",
  ];
  await startProgram(process.execPath, args, { cwd }).printed(/ready to serve/);
  const client = await Client.connect({ port });
  expect(await client.call("EVAL", "return redis.call('INCR', 'a')", 0)).toBe(1);
  client.close();
});
