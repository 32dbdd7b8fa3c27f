import { Redis } from "ioredis";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { createRespServer } from "quorate/resp";
import { expect, onTestFinished, test } from "vitest";
import { exchange } from "../server/wire.js";
import { needs, run, temporaryDirectory } from "../support/testing.js";

async function serve(options) {
  const commands = { slow: async ([word]) => (await setImmediate(), word), quick: () => 1 };
  const server = createRespServer(commands, options).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  return server.address().port;
}

test("inline commands in a pipeline are answered in order, up to a protocol error", async () => {
  expect(await exchange(await serve(), "SLOW a\r\nquick\r\nnope\r\n*x\r\n")).toBe(
    "$1\r\na\r\n:1\r\n-ERR unknown command 'nope'\r\n-ERR Protocol error: invalid multibulk length\r\n",
  );
});

test.runIf(needs("openssl"))("a stock client connects over TLS", async () => {
  const cwd = temporaryDirectory();
  const request =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost";
  await run("openssl", `${request} -keyout key -out cert`.split(" "), { cwd });
  const [key, cert] = ["key", "cert"].map((name) => readFileSync(join(cwd, name)));
  const redis = new Redis({
    port: await serve({ tls: { key, cert } }),
    host: "127.0.0.1",
    tls: { ca: cert, servername: "localhost" },
  });
  expect(await redis.call("SLOW", "a")).toBe("a");
  await redis.quit();
});
