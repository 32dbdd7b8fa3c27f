import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  needs,
  QUORATE,
  quorate,
  reservePorts,
  sharedCluster,
  startNode,
  startProgram,
  temporaryDirectory,
} from "../support/testing.js";

const PASSWORD = "p@ss word";
const cluster = sharedCluster({ nodes: 1, options: { password: PASSWORD } });

const environment = () => ({
  QUORATE_PORT: `${cluster.nodes[0].port}`,
  QUORATE_PASSWORD: PASSWORD,
});
const cli = (args: (string | number)[], input?: string | Buffer) =>
  quorate(["cli", ...args], { env: environment(), input });

describe("one command", () => {
  test("takes its defaults from the server's environment, and arguments that look like flags", async () => {
    await cluster.nodes[0].call("RPUSH", "list", "a", "--json");
    expect(await cli(["LRANGE", "list", 0, -1])).toEqual({
      code: 0,
      stdout: "a\n--json\n",
      stderr: "",
    });
  });

  test("takes the password and the database from a URL", async () => {
    const { port } = cluster.nodes[0];
    await quorate([
      "cli",
      `redis://:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}/3`,
      "SET",
      "k",
      "v",
    ]);
    expect((await quorate(["cli", "-p", port, "-a", PASSWORD, "-n", 3, "GET", "k"])).stdout).toBe(
      "v\n",
    );
  });

  test("sends standard input unchanged with -x", async () => {
    const bytes = Buffer.from([0, 255, 13, 10]);
    await cli(["-x", "SET", "binary"], bytes);
    expect(await (await cluster.nodes[0].client()).bytes("GET", "binary")).toEqual(bytes);
  });

  test("prints a hash as an object with --json", async () => {
    await cluster.nodes[0].call("HSET", "hash", "field", "é");
    expect((await cli(["--json", "HGETALL", "hash"])).stdout).toBe('{"field":"é"}\n');
  });

  test("tells an error reply, bad usage and a missing node apart by its exit code", async () => {
    const block = await reservePorts();
    const outcomes = [
      await cli(["NOSUCH"]),
      await cli(["--jsno"]),
      await cli(["-p", block.ports[0], "PING"]),
    ];
    block.release();
    expect(outcomes).toMatchObject([
      { code: 1, stderr: expect.stringContaining("unknown command") },
      { code: 2, stderr: "quorate: unknown option '--jsno' (did you mean --json?)\n" },
      { code: 3, stderr: expect.stringMatching(/^quorate: cannot connect to .*\n$/) },
    ]);
  });
});

describe("many commands", () => {
  test("run line by line from standard input, and one error fails the run", async () => {
    const { code, stdout } = await cli([], 'SET line "a b"\r\n\nINCR line\nGET line');
    expect([code, stdout]).toEqual([1, "OK\na b\n"]);
  });

  test("go at full speed with --pipe, inline or in RESP", async () => {
    const input = "INCR piped\n*2\r\n$4\r\nINCR\r\n$5\r\npiped\r\n".repeat(10_000) + "GET";
    const { code, stdout, stderr } = await cli(["--pipe"], input);
    expect([code, stdout]).toEqual([1, "errors: 1, replies: 20001\n"]);
    expect(stderr).toContain("command 20001: ERR wrong number");
    expect(await cluster.nodes[0].call("GET", "piped")).toBe("20000");
  });

  test("--pipe says so if its input is cut short", async () => {
    expect((await cli(["--pipe"], "PING\n*2\r\n$3\r\nGET\r\n")).stderr).toContain(
      "command 2 is malformed or cut short",
    );
  });
});

test("a subscription prints each message as it comes", async () => {
  const args = [QUORATE, "cli", "--json", "SUBSCRIBE", "news"];
  const subscriber = startProgram(process.execPath, args, { env: environment() });
  await subscriber.printed(/\["subscribe","news",1\]/);
  await cluster.nodes[0].call("PUBLISH", "news", "hello");
  await subscriber.printed(/\["message","news","hello"\]/);
});

test.runIf(needs("script", ["--version"]))(
  "the prompt completes, hints, and keeps no password in its history",
  async () => {
    const HOME = temporaryDirectory();
    const command = `exec "${process.execPath}" "${QUORATE}" cli`;
    const terminal = startProgram("script", ["-qefc", command, "/dev/null"], {
      env: { ...environment(), HOME, TERM: "xterm" },
    });
    const type = async (keys: string, expected: string) => {
      const seen = terminal.stdout.length;
      terminal.child.stdin.write(keys);
      await terminal.until(expected, () => terminal.stdout.includes(expected, seen));
    };

    await type("", `${cluster.nodes[0].port}> `);
    await type("incrbyf\t", "loat");
    await type(" ", "key increment");
    await type("typed 1.5\r", '"1.5"');
    await type("\x1b[A\r", '"3"');
    await type(`auth "${PASSWORD}"\r`, "OK");
    await type("select 2\r", "[2]> ");
    await type("subscribe news\r", "(integer) 1");
    await type("\x03", "[2]> ");
    await type("client info\r", "db=2");
    terminal.child.stdin.write("exit\r");
    expect((await terminal.ended).code).toBe(0);

    const history = join(HOME, ".quorate_history");
    expect(readFileSync(history, "utf8")).toMatch(/^incrbyfloat typed 1.5\nselect 2\n/);
    expect(statSync(history).mode & 0o777).toBe(0o600);
  },
);

test("over TLS it trusts the data directory's CA, or the one that `quorate ca` prints", async () => {
  const { port, dataDir } = await startNode({ tls: "on" });
  const ping = (flags: string[], env = {}) =>
    quorate(["cli", "-p", port, ...flags, "PING"], { env });
  expect((await ping([], { QUORATE_TLS: "on", QUORATE_DATA_DIR: dataDir })).stdout).toBe("PONG\n");
  expect((await ping(["--tls"])).stderr).toContain("give its CA with --cacert");

  const { stdout: authority } = await quorate(["ca", "-p", port, "--tls"]);
  expect((await quorate(["ca", "--data-dir", dataDir])).stdout).toBe(authority);
  const file = join(temporaryDirectory(), "ca.pem");
  writeFileSync(file, authority);
  expect((await ping(["--cacert", file])).stdout).toBe("PONG\n");
});
