import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import {
  needs,
  reservePorts,
  ROOT,
  run,
  sharedCluster,
  startProgram,
  temporaryDirectory,
  type TestNode,
  waitFor,
} from "../support/testing.js";

const cluster = sharedCluster({
  nodes: ["core", "core", "keeper"],
  options: {
    password: "open sesame",
    module: join(import.meta.dirname, "diverge.js"),
    maxClients: 8,
    snapshotLogSize: "256kb",
    digestInterval: "300ms",
    certificateLifetime: "10s",
  },
});

const read = (path: string) => readFileSync(join(ROOT, path), "utf8");

/** Each metric's name, and the lines of its samples. */
async function scrape(node: TestNode): Promise<Map<string, string>> {
  const families = (await node.http("/metrics")).body.matchAll(
    /^# TYPE (\w+) \w+\n((?:\w.*\n?)*)/gm,
  );
  return new Map([...families].map(([, name, samples]) => [name, samples.trim()]));
}

async function work(node: TestNode, keys = 50): Promise<void> {
  const client = await node.client();
  await client.pipeline(Array.from({ length: keys }, (_, key) => ["SET", key, "x".repeat(10_000)]));
  await client.pipeline([
    ["SET", "brief", "x", "PX", 1],
    ["GET", 0],
    ["GET", "absent"],
    ["INCR", 0],
  ]);
  client.close();
}

test("every role answers the health checks, and nothing but reads", async () => {
  for (const node of cluster.nodes) {
    const paths = ["/healthz", "/readyz", "/metrics", "/", "/../package.json"];
    const answers = await Promise.all(paths.map((path) => node.http(path)));
    expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 200, 404]);
    expect((await fetch(`http://127.0.0.1:${node.metricsPort}/`, { method: "POST" })).status).toBe(
      405,
    );
  }
});

test.runIf(needs("promtool"))("promtool finds no fault in the metrics", async () => {
  await work(cluster.nodes[0], 1);
  const { body } = await cluster.nodes[0].http("/metrics");
  expect(await run("promtool", ["check", "metrics"], { input: body })).toMatchObject({
    code: 0,
    stderr: "",
  });
});

test("the alerts name only metrics that exist", async () => {
  const names = [...(await scrape(cluster.nodes[0])).keys()];
  for (const [name] of read("deploy/prometheus/alerts.yml").matchAll(/quorate_\w+/g)) {
    expect(names).toContain(name.replace(/_sum$/, ""));
  }
});

test.runIf(needs("prometheus"))(
  "every query of the dashboard has an answer from a live cluster",
  async () => {
    const directory = temporaryDirectory();
    const targets = cluster.nodes.map((node) => `127.0.0.1:${node.metricsPort}`);
    const job = { job_name: "quorate", static_configs: [{ targets, labels: { cluster: "test" } }] };
    writeFileSync(
      join(directory, "prometheus.yml"),
      JSON.stringify({ global: { scrape_interval: "500ms" }, scrape_configs: [job] }),
    );
    const block = await reservePorts();
    const address = `127.0.0.1:${block.ports[0]}`;
    const prometheus = startProgram("prometheus", [
      `--config.file=${directory}/prometheus.yml`,
      `--storage.tsdb.path=${directory}/data`,
      `--web.listen-address=${address}`,
    ]);

    const { panels } = JSON.parse(read("deploy/grafana/dashboards/quorate.json"));
    for (const { expr } of panels.flatMap((panel: { targets: object[] }) => panel.targets)) {
      const query = expr.replaceAll("$cluster", "test").replaceAll("$__rate_interval", "1m");
      await prometheus.until(`a number from ${query}`, async () => {
        await work(cluster.nodes[0], 1);
        const response = await fetch(
          `http://${address}/api/v1/query?${new URLSearchParams({ query })}`,
        );
        const { data } = await response.json();
        return data.result.some(({ value }: { value: string[] }) =>
          Number.isFinite(Number(value[1])),
        );
      });
    }
    block.release();
  },
);

test("each metric moves", async () => {
  const [first, second, keeper] = cluster.nodes;
  const before = new Map(
    await Promise.all(cluster.nodes.map(async (node) => [node, await scrape(node)] as const)),
  );
  const still = new Set(before.get(first)!.keys());
  /** Each metric must differ from what the same process showed at the start. */
  const expectToMove = (...names: string[]) =>
    waitFor(`${names.join(", ")} to move`, async () => {
      for (const node of cluster.live) {
        for (const [name, samples] of await scrape(node)) {
          const earlier = before.get(node)?.get(name);
          if (earlier !== undefined && samples !== earlier) still.delete(name);
        }
      }
      return names.every((name) => !still.has(`quorate_${name}`));
    });

  await work(first);
  await first.call("SAVE");
  await first.call("CONFIG", "SET", "maxmemory-policy", "allkeys-lru", "maxmemory", "100kb");
  await expectToMove("evicted_keys_total", "expired_keys_total", "digest_checks_total");
  await first.call("CONFIG", "SET", "maxmemory", 0);

  await first.client({ password: "wrong" }).catch(() => undefined);
  const crowd = await Promise.allSettled(Array.from({ length: 9 }, () => first.client()));
  const clients = crowd.flatMap((attempt) =>
    attempt.status === "fulfilled" ? [attempt.value] : [],
  );
  clients[0].write(["BLPOP", "empty", 0]);
  await expectToMove("blocked_clients", "rejected_connections_total", "auth_failures_total");
  for (const client of clients) client.close();

  // A core that joins after compaction needs a snapshot. Until then it has installed none.
  const joiner = await cluster.add();
  expect((await scrape(joiner)).get("quorate_snapshots_installed_total")).toMatch(/ [1-9]$/);
  still.delete("quorate_snapshots_installed_total");
  await expectToMove("raft_voters", "certificate_expiry_timestamp_seconds");

  await first.call("DIVERGE");
  await expectToMove("digest_mismatches_total");
  await first.call("DEL", "pid");

  const blocked = join(second.dataDir, "snapshot.qsn");
  rmSync(blocked, { force: true });
  mkdirSync(blocked);
  await work(second, 1);
  await second.call("SAVE").catch(() => undefined);
  await expectToMove("snapshot_failures_total");
  rmSync(blocked, { recursive: true });

  const leader = await cluster.leader();
  await first.call("QUORATE", "LEADER", "TRANSFER", leader === first ? second.name : first.name);
  keeper.freeze();
  second.freeze();
  await expect(first.call("SET", "a", "b")).rejects.toThrow(/CLUSTERDOWN|TIMEOUT/);
  await expectToMove("ready", "failed_proposals_total", "raft_elections_total");
  expect((await first.http("/readyz")).status).toBe(503);
  expect((await first.http("/readyz?reads")).status).toBe(200);

  expect([...still]).toEqual(["quorate_node_info"]);
});
