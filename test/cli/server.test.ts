import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { flagOf, SETTINGS } from "#server/config";
import {
  Client,
  QUORATE,
  quorate,
  startNode,
  startProgram,
  temporaryDirectory,
  waitFor,
} from "../support/testing.js";

test("--help lists every option", async () => {
  const { stdout } = await quorate(["server", "--help"]);
  for (const { name } of SETTINGS) expect(stdout).toContain(`--${flagOf(name)} `);
});

test("a mistake gives one line that names the cause", async () => {
  const running = await startNode();
  const cwd = temporaryDirectory();
  const mistakes: [(string | number)[], string][] = [
    [["--maxmemroy", "1gb"], "did you mean --maxmemory?"],
    [["--maxmemory", "lots"], '--maxmemory: "lots" is not a size'],
    [["--port", running.port], `${running.port}`],
    [["--metrics-port", running.metricsPort], `${running.metricsPort}`],
    [["--data-dir", running.dataDir], running.dataDir],
  ];
  for (const [flags, cause] of mistakes) {
    const env = { QUORATE_PORT: "0", QUORATE_METRICS_PORT: "off" };
    const { code, stderr } = await quorate(["server", ...flags], { env, cwd });
    expect(stderr).toMatch(/^quorate: .*\n$/);
    expect(stderr).toContain(cause);
    expect(code).not.toBe(0);
  }
});

test("it logs JSON with no secret in it, and SIGTERM ends it cleanly", async () => {
  const node = await startNode({ password: "open sesame", logLevel: "debug" });
  await node.call("SET", "a", "b");
  const { code, stdout, stderr } = await node.stop();
  expect([code, stderr]).toEqual([0, ""]);
  expect(stdout).not.toContain("sesame");
  for (const line of stdout.trimEnd().split("\n"))
    expect(JSON.parse(line)).toMatchObject({ node: "n1" });
});

test("`quorate secret` writes a private file once", async () => {
  const file = join(temporaryDirectory(), "new", "secret");
  await Promise.all([quorate(["secret", file]), quorate(["secret", file])]);
  const secret = readFileSync(file, "utf8");
  expect((await quorate(["secret", file])).stdout).toContain("already there");
  expect(readFileSync(file, "utf8")).toBe(secret);
  expect(secret).toMatch(/^\w{32,}\n$/);
  expect(statSync(file).mode & 0o777).toBe(0o600);
});

test("`quorate dev` runs three cores and a replica, and Ctrl-C leaves nothing behind", async () => {
  const TMPDIR = temporaryDirectory();
  const dev = startProgram(process.execPath, [QUORATE, "dev"], { env: { TMPDIR } });
  await dev.printed(/Ctrl-C/);
  const rows = [...dev.stdout.matchAll(/(core|replica) +127.0.0.1:(\d+) .* (\d+)$/gm)];
  expect(rows.map((row) => row[1])).toEqual(["core", "core", "core", "replica"]);

  const [, core, , replica] = await Promise.all(
    rows.map((row) => Client.connect({ port: Number(row[2]) })),
  );
  process.kill(Number(rows[0][3]), "SIGKILL");
  await dev.printed(/node1 has stopped/);
  await core.call("SET", "greeting", "hello");
  await waitFor("the replica", () => replica.call("GET", "greeting"));

  dev.signal("SIGINT");
  expect((await dev.ended).code).toBe(0);
  for (const row of rows) expect(() => process.kill(Number(row[3]), 0)).toThrow("ESRCH");
  expect(readdirSync(TMPDIR)).toEqual([]);
});
