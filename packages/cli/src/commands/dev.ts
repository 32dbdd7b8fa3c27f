import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, join, relative } from "node:path";
import { ChildNode } from "../dev/child-node.js";
import { layOut, type Member } from "../dev/layout.js";
import { formatTable } from "../display.js";
import { stopRequested } from "../signals.js";
import { ensureSecretFile } from "./secret.js";

export async function dev(flags: { port?: string; dataDir?: string }): Promise<void> {
  const members = await layOut(flags.port);
  const stop = stopRequested(["SIGINT", "SIGTERM", "SIGHUP"]);
  const directory = flags.dataDir ?? (await mkdtemp(join(tmpdir(), "quorate-dev-")));
  const secretFile = join(directory, "cluster-secret");
  await ensureSecretFile(secretFile);

  const cores = members.filter(({ role }) => role === "core");
  const peers = cores.map(({ peerPort }) => `127.0.0.1:${peerPort}`).join(",");
  const shared = [`--peers=${peers}`, `--cluster-secret-file=${secretFile}`];
  const nodes = members.map((one) => new ChildNode(one, [...shared, ...flagsOf(one, directory)]));
  const ended = Promise.race([stop, ...nodes.map((node) => node.failure)]);
  try {
    const ready = Promise.all(nodes.map((node) => node.ready()));
    if (await Promise.race([ready.then(() => true), ended.then(() => false)])) {
      console.log(greeting(nodes));
      for (const node of nodes) node.showsLog = true;
      await ended;
    }
  } finally {
    await Promise.all(nodes.map((node) => node.stop()));
    if (flags.dataDir === undefined) await rm(directory, { recursive: true, force: true });
  }
}

function flagsOf({ name, role, port, peerPort, metricsPort }: Member, directory: string): string[] {
  return [
    `--name=${name}`,
    `--role=${role}`,
    `--port=${port}`,
    `--peer-port=${peerPort}`,
    `--metrics-port=${metricsPort}`,
    `--data-dir=${join(directory, name)}`,
  ];
}

function greeting(nodes: readonly ChildNode[]): string {
  const rows = nodes.map(({ member: { name, role, port, metricsPort }, pid }) => [
    name,
    role,
    `127.0.0.1:${port}`,
    `http://127.0.0.1:${metricsPort}`,
    `${pid}`,
  ]);
  const script = process.argv[1];
  const quorate = basename(script) === "quorate" ? "quorate" : `node ${relative(".", script)}`;
  const [first, , , replica] = nodes.map(({ member }) => member.port);
  return `
${formatTable([["NAME", "ROLE", "CLIENTS", "STATUS PAGE", "PID"], ...rows])}

The cluster is ready. In another terminal, with this or any Redis client, try:

  ${quorate} cli -p ${first} SET greeting hello
  ${quorate} cli -p ${replica} GET greeting
  ${quorate} status -p ${first}

Kill a node to watch a failover. Ctrl-C stops them all.`;
}
