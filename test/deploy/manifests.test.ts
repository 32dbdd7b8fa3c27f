import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse, parseAllDocuments } from "yaml";
import { loadConfig, unusedOptions } from "#server/config";
import { needs, ROOT, run, temporaryDirectory } from "../support/testing.js";

type Variables = Record<string, string>;

const read = (path: string) => readFileSync(join(ROOT, path), "utf8");
const IMAGE_VARIABLES = variablesIn(read("Dockerfile"));

function variablesIn(text: string): Variables {
  return Object.fromEntries(
    [...text.matchAll(/(QUORATE_\w+)=(\S+)/g)].map((match) => match.slice(1)),
  );
}

/** The configuration that a node would start with, its secret files being there. */
async function configOf(variables: Variables, flags = {}) {
  const directory = temporaryDirectory();
  const environment = { ...variables };
  for (const name of Object.keys(variables).filter((name) => name.endsWith("_FILE"))) {
    environment[name] = join(directory, basename(variables[name]));
    writeFileSync(environment[name], "s".repeat(32));
  }
  const config = await loadConfig(flags, environment);
  expect(unusedOptions(config)).toEqual([]);
  return config;
}

describe("docker-compose.yml", () => {
  const { services } = parse(read("docker-compose.yml").replace(/\$\{\w+:-(\w+)\}/g, "$1"), {
    merge: true,
  });
  const nodes = Object.keys(services).filter((name) => services[name].build);

  test.each(nodes)("%s is valid, and announces the port that it publishes", async (name) => {
    const { environment, ports, hostname } = services[name];
    const { port, announce, peers } = await configOf({ ...IMAGE_VARIABLES, ...environment });
    expect(hostname).toBe(name);
    if (port !== undefined) expect(ports).toContain(`${announce}:${port}`);
    for (const peer of peers) expect(nodes).toContain(peer.split(":")[0]);
  });

  test("publishes each port once, on loopback", () => {
    const published = Object.keys(services).flatMap((name) => services[name].ports);
    const hostPorts = published.map((mapping) => /^127\.0\.0\.1:(\d+):/.exec(mapping)![1]);
    expect(new Set(hostPorts).size).toBe(published.length);
  });
});

describe("the Kubernetes manifests", () => {
  const kustomization = read("deploy/kubernetes/kustomization.yaml");
  const objects = (parse(kustomization).resources as string[])
    .flatMap((file) => parseAllDocuments(read(`deploy/kubernetes/${file}`)))
    .map((document) => document.toJS());
  const workloads = objects.filter(({ spec }) => spec.template);
  const POD_FIELDS: Variables = {
    "metadata.name": "quorate-1",
    "metadata.namespace": "cache",
    "status.podIP": "10.1.2.3",
  };

  test.each(workloads)("give the pods of the $kind a valid configuration", async ({ spec }) => {
    const variables = { ...IMAGE_VARIABLES, ...variablesIn(kustomization) };
    const [container] = spec.template.spec.containers;
    for (const { name, value, valueFrom } of container.env) {
      variables[name] = valueFrom
        ? POD_FIELDS[valueFrom.fieldRef.fieldPath]
        : value.replace(/\$\((\w+)\)/g, (_: string, other: string) => variables[other]);
    }
    const { role, peers, advertise, tls, port, peerPort, metricsPort } = await configOf(variables);
    expect(peers.includes(advertise!)).toBe(role === "core");
    expect(tls).toBe(true);
    expect(container.ports).toMatchObject(
      [port, peerPort, metricsPort].map((containerPort) => ({ containerPort })),
    );
    expect(spec.template.spec.enableServiceLinks).toBe(false);
  });

  test("have no selector that matches nothing", () => {
    const labels = workloads.map(({ spec }) => spec.template.metadata.labels);
    for (const { spec } of objects)
      expect(labels).toContainEqual(spec.selector.matchLabels ?? spec.selector);
  });
});

describe("the systemd unit", () => {
  const UNIT = "deploy/systemd/quorate.service";

  test("is valid with the example configuration", async () => {
    const config = join(ROOT, "deploy/systemd/quorate.yaml");
    const { peers, advertise } = await configOf(variablesIn(read(UNIT)), { config });
    expect(peers).toContain(advertise);
  });

  test.runIf(needs("systemd-analyze"))("passes systemd-analyze", async () => {
    const verdict = await run("systemd-analyze", ["verify", join(ROOT, UNIT)]);
    expect(verdict.code).toBe(0);
    expect(verdict.stderr).not.toContain("quorate");
    const hardening = ["security", "--offline=true", "--threshold=20", join(ROOT, UNIT)];
    expect((await run("systemd-analyze", hardening)).code).toBe(0);
  });
});

test.runIf(needs("promtool"))(
  "promtool accepts the configuration, and each alert fires",
  async () => {
    const cwd = join(ROOT, "deploy/prometheus");
    expect(await run("promtool", ["check", "config", "prometheus.yml"], { cwd })).toMatchObject({
      code: 0,
    });
    expect(await run("promtool", ["test", "rules", "alerts.test.yml"], { cwd })).toMatchObject({
      code: 0,
    });
    const tested = read("deploy/prometheus/alerts.test.yml");
    for (const { alert } of parse(read("deploy/prometheus/alerts.yml")).groups[0].rules) {
      expect(tested).toContain(`alertname: ${alert}\n`);
    }
  },
);
