import { randomBytes } from "node:crypto";
import { join } from "node:path";
import type { NodeOptions } from "#server/config";
import { type LaunchOptions, TestNode } from "./node.js";
import { reservePorts } from "./ports.js";
import { quorate } from "./program.js";
import { waitFor } from "./wait.js";
import { Scratch } from "./watchdog.js";

/** A role, a diskless core, or a node's own flags. */
export type NodeSpec = "core" | "replica" | "keeper" | "diskless" | NodeOptions;

export interface ClusterSpec extends LaunchOptions {
  /** Three cores unless given. They are named n1, n2 and so on; the first voter founds. */
  readonly nodes?: number | readonly NodeSpec[];
  /** Gives the address that a node advertises, such as that of a proxy to its `peerPort`. */
  readonly advertise?: (node: TestNode) => string | Promise<string>;
}

/** Real processes on loopback, with their ports and temporary directories. */
export class TestCluster {
  readonly nodes: TestNode[] = [];
  readonly secret = randomBytes(24).toString("hex");
  private readonly scratch = new Scratch();
  private created = 0;

  constructor(private readonly spec: ClusterSpec = {}) {}

  /** A directory for any other file, removed with the cluster. */
  get directory(): string {
    return this.scratch.path;
  }

  /** The nodes that run and are not frozen. */
  get live(): TestNode[] {
    return this.nodes.filter((node) => node.running && !node.frozen);
  }

  /** Starts the nodes of the spec, and waits until all are ready and every voter votes. */
  async start(): Promise<this> {
    const { nodes = 3 } = this.spec;
    const specs = typeof nodes === "number" ? Array<NodeSpec>(nodes).fill("core") : nodes;
    for (const spec of specs) await this.create(spec);
    const voters = this.nodes.filter((node) => node.votes);
    if (voters.length === 1) await initialise(voters[0]);
    for (const node of this.nodes) node.spawn(this.membership(node, voters));
    await this.ready();
    return this;
  }

  /** Starts a node with no peers and no secret: a cluster of one. */
  async startAlone(): Promise<TestNode> {
    const node = await this.create({});
    await node.start();
    return node;
  }

  /** Starts one more node, and waits until it is ready and, if its role votes, promoted. */
  async add(spec: NodeSpec = "core"): Promise<TestNode> {
    const voters = this.nodes.filter((node) => node.votes);
    const node = await this.create(spec);
    node.spawn(this.membership(node, voters));
    await settled(node);
    return node;
  }

  /** Gives a node its name, ports and directory, and does not start it. */
  async create(spec: NodeSpec, launch: Omit<LaunchOptions, "options"> = {}): Promise<TestNode> {
    const options = { ...this.spec.options, ...optionsOf(spec) };
    const id = `n${++this.created}`;
    const node = new TestNode(
      options.name ?? id,
      options.dataDir ?? join(this.directory, id),
      await reservePorts(),
      { ...this.spec, ...launch, options },
    );
    this.nodes.push(node);
    node.options = { advertise: await this.spec.advertise?.(node), ...node.options };
    return node;
  }

  /** Kills a node and forgets it. The other members are not told. */
  async discard(node: TestNode): Promise<void> {
    this.nodes.splice(this.nodes.indexOf(node), 1);
    await node.dispose();
  }

  /** Waits until every live node is ready, and votes if its role does. */
  async ready(): Promise<void> {
    await Promise.all(this.live.map(settled));
  }

  /** Waits until all of `among` follow one of them. */
  leader(among?: readonly TestNode[]): Promise<TestNode> {
    return waitFor("a leader that all agree on", async () => {
      const nodes = among ?? this.live;
      const statuses = await Promise.all(nodes.map((node) => node.status()));
      const at = statuses.findIndex(({ raftRole }) => raftRole === "leader");
      return statuses.every(({ leaderId }) => leaderId === statuses[at]?.memberId) && nodes[at];
    });
  }

  /** The live cores that do not lead. */
  async followers(): Promise<TestNode[]> {
    const leader = await this.leader();
    return this.live.filter((node) => node !== leader && node.role === "core");
  }

  /** Waits until every live node with a keyspace has the same data, and returns its digest. */
  equalDigests(timeoutMs?: number): Promise<string> {
    const agreed = async (): Promise<string> => {
      const nodes = this.live.filter((node) => node.role !== "keeper");
      const digests = await Promise.all(nodes.map((node) => node.digest()));
      if (new Set(digests).size === 1) return digests[0];
      throw new Error(nodes.map((node, at) => `${node.name} has ${digests[at]}`).join(", "));
    };
    return waitFor("equal digests", agreed, timeoutMs);
  }

  /** The end of every node's log. */
  logs(lines = 40): string {
    const tail = ({ logs }: TestNode): string =>
      logs.trimEnd().split("\n").slice(-lines).join("\n");
    return this.nodes.map((node) => `----- ${node.name} -----\n${tail(node)}`).join("\n");
  }

  async close(): Promise<void> {
    await Promise.all(this.nodes.map((node) => node.dispose()));
    this.scratch.remove();
  }

  private membership({ options }: TestNode, voters: readonly TestNode[]): NodeOptions {
    return {
      peers: options.peers ?? voters.map((voter) => voter.peerAddress),
      clusterSecret: options.clusterSecret ?? this.secret,
    };
  }
}

function optionsOf(spec: NodeSpec): NodeOptions {
  if (spec === "diskless") return { diskless: true };
  return typeof spec === "string" ? { role: spec } : spec;
}

async function initialise({ dataDir }: TestNode): Promise<void> {
  const { code, stderr } = await quorate(["init", "--data-dir", dataDir]);
  if (code !== 0) throw new Error(stderr);
}

async function settled(node: TestNode): Promise<void> {
  await node.ready();
  if (!node.votes) return;
  await node.process.until(`${node.name} to vote`, async () => {
    const { members, memberId } = await node.status();
    return members.some(({ id, voter }) => id === memberId && voter);
  });
}
