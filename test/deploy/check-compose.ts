// Builds the image and tries docker-compose.yml as a user would. It needs Docker and the file's
// ports, so it is not part of `npm test`:
//
//   npm run build:tools && node build/test/deploy/check-compose.js
import assert from "node:assert/strict";
import { Client, ROOT, run, waitFor } from "../support/index.js";

const CORES = ["node1", "node2", "node3"];
const KEEPERS = ["keeper1", "keeper2", "keeper3"];
let password = "";
const hasPlugin = (await run("docker", ["compose", "version"])).code === 0;

async function succeed(command: string, args: string[], env = {}): Promise<string> {
  const { code, stdout, stderr } = await run(command, args, { cwd: ROOT, env });
  assert.equal(code, 0, `${command} ${args.join(" ")}\n${stdout}${stderr}`);
  return stdout.trim();
}

/** Under a project name of its own, so that it cannot touch the user's volumes. */
function compose(args: string[], env = {}): Promise<string> {
  const all = ["--project-name", "quorate-check", ...args];
  return hasPlugin
    ? succeed("docker", ["compose", ...all], env)
    : succeed("docker-compose", all, env);
}

function exec(service: string, ...command: string[]): Promise<string> {
  return compose(["exec", "-T", service, ...command]);
}

async function healthy(services: readonly string[]): Promise<void> {
  const ids = (await compose(["ps", "-q", ...services])).split("\n");
  assert.equal(ids.length, services.length);
  const inspect = ["inspect", "--format", "{{.State.Health.Status}}", ...ids];
  const allHealthy = async (): Promise<boolean> =>
    (await succeed("docker", inspect)).split("\n").every((state) => state === "healthy");
  await waitFor(`${services.join(", ")} to be healthy`, allHealthy, 300_000);
}

async function fromHost(port: number, ...command: string[]): Promise<unknown> {
  const client = await Client.connect({ port, password });
  return client.call(...command).finally(() => client.close());
}

async function step(name: string, check: () => Promise<void>): Promise<void> {
  await check();
  console.log(`ok: ${name}`);
}

try {
  await step("three cores start, as a user other than root", async () => {
    await compose(["build", "node1"]);
    await compose(["up", "-d"]);
    await healthy(CORES);
    assert.equal(await exec("node1", "id", "-u"), "1000");
    assert.equal(await exec("node1", "quorate", "cli", "SET", "a", "b"), "OK");
  });

  await step(
    "the host needs the generated password, and is sent to an address it can use",
    async () => {
      await assert.rejects(fromHost(6379, "GET", "a"), /WRONGPASS/);
      password = await exec("node2", "cat", "/secrets/password");
      const master = await fromHost(6380, "SENTINEL", "GET-MASTER-ADDR-BY-NAME", "quorate");
      const [host, port] = master as string[];
      assert.equal(host, "127.0.0.1");
      assert.equal(await fromHost(Number(port), "APPEND", "a", "c"), 2);
    },
  );

  await step("writes go on without a node, and the data outlasts the containers", async () => {
    await compose(["kill", "node1"]);
    assert.equal(await fromHost(6381, "APPEND", "a", "d"), 3);
    await compose(["down"]);
    await compose(["--profile", "replicas", "up", "-d"]);
    await healthy([...CORES, "replica1", "replica2"]);
  });

  await step("the replicas serve reads and refuse writes", async () => {
    assert.equal(await exec("replica1", "quorate", "cli", "GET", "a"), "bcd");
    await assert.rejects(fromHost(6383, "SET", "a", "e"), /READONLY/);
    await compose(["--profile", "replicas", "down"]);
  });

  await step("a diskless core loses nothing, on three keepers", async () => {
    await compose(["--profile", "keepers", "up", "-d", "diskless1"]);
    await healthy([...KEEPERS, "diskless1"]);
    assert.equal(await fromHost(6384, "SET", "kept", "yes"), "OK");
    await compose(["kill", "diskless1"]);
    await compose(["--profile", "full", "up", "-d", "diskless1", "diskless-replica1"]);
    await healthy(["diskless1", "diskless-replica1"]);
    assert.equal(await fromHost(6385, "GET", "kept"), "yes");
    assert.match(await exec("diskless1", "quorate", "status"), /Tolerates 1 failure/);
    await compose(["--profile", "full", "down"]);
  });

  await step("with QUORATE_TLS=on, the command in the container still needs no flag", async () => {
    await compose(["up", "-d"], { QUORATE_TLS: "on" });
    await healthy(CORES);
    assert.equal(await exec("node3", "quorate", "cli", "GET", "a"), "bcd");
    const tls = { ca: await exec("node1", "quorate", "ca") };
    (await Client.connect({ port: 6379, password, tls })).close();
  });
} catch (error) {
  console.error(await compose(["--profile", "full", "logs", "--no-color", "--tail", "30"]));
  throw error;
} finally {
  await compose(["--profile", "full", "down", "--volumes"]);
}
