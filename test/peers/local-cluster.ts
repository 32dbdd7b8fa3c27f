import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { onTestFailed, onTestFinished } from "vitest";
import { type Cluster, type ClusterOptions, generateSecret, openCluster } from "#cluster";
import { type PortBlock, ROOT, Scratch, reservePorts, waitFor } from "../support/index.js";
import { ListMachine } from "./list-machine.js";

const MACHINE_URL = pathToFileURL(join(ROOT, "build/test/peers/list-machine.js")).href;

/** The cluster package on its real threads, sockets and files, inside the test's process. */
export class LocalNode {
  machine = new ListMachine();
  failure: Error | undefined;
  readonly logs: string[] = [];
  private running: Cluster | undefined;
  private readonly tickets = new Map<number, (outcome: string) => void>();

  constructor(public options: ClusterOptions & { readonly dataDir: string }) {}

  get cluster(): Cluster {
    if (!this.running) throw new Error(`${this.options.name} is not running`);
    return this.running;
  }

  get address(): string {
    return `127.0.0.1:${this.options.peerPort}`;
  }

  /** Resolves once the node has its directory and its port. */
  async open(changes: Partial<ClusterOptions> = {}): Promise<this> {
    this.options = { ...this.options, ...changes };
    this.failure = undefined;
    this.machine = new ListMachine();
    this.machine.onTicket = (ticket) => this.tickets.get(ticket)?.("applied");
    const machine = this.options.role === "keeper" ? undefined : this.machine;
    this.running = await openCluster(this.options, machine, {
      proposalFailed: (ticket, failure) => this.tickets.get(ticket)?.(failure),
      proposalWanted: () => {},
      statusChanged: () => {},
      broadcastReceived: () => {},
      log: (level, message, fields) =>
        this.logs.push(`${level} ${message} ${JSON.stringify(fields)}`),
      failed: (error) => (this.failure = error),
    });
    return this;
  }

  /** Resolves once the node has caught up. */
  async start(changes: Partial<ClusterOptions> = {}): Promise<this> {
    await this.open(changes);
    await waitFor(
      `${this.options.name} to load`,
      () => this.failure ?? !this.cluster.status.loading,
    );
    if (this.failure) throw this.failure;
    return this;
  }

  async stop(): Promise<void> {
    await this.running?.close();
    this.running = undefined;
  }

  async restart(changes: Partial<ClusterOptions> = {}): Promise<this> {
    await this.stop();
    return this.start(changes);
  }

  /** "applied", "refused" or "unknown". */
  propose(item: string): Promise<string> {
    const ticket = this.cluster.propose(Buffer.from(item));
    return new Promise((resolve) => this.tickets.set(ticket, resolve));
  }

  async write(...items: string[]): Promise<void> {
    for (const item of items) {
      const outcome = await this.propose(item);
      if (outcome !== "applied") throw new Error(`the outcome of a write is "${outcome}"`);
    }
  }

  /** The items, once all that has committed is applied. */
  async read(): Promise<string[]> {
    await this.cluster.readBarrier();
    return this.machine.items;
  }

  async logged(text: string): Promise<void> {
    await waitFor(`a log line with "${text}"`, () => this.logs.some((line) => line.includes(text)));
  }

  stopped(): Promise<Error> {
    return waitFor(`${this.options.name} to stop`, () => this.failure);
  }
}

export class LocalCluster {
  readonly secret = generateSecret();
  readonly nodes: LocalNode[] = [];
  private readonly scratch = new Scratch();

  static async create(founders: number, shared: Partial<ClusterOptions>): Promise<LocalCluster> {
    return new LocalCluster(await reservePorts(), founders, shared);
  }

  private constructor(
    private readonly block: PortBlock,
    private readonly founders: number,
    private readonly shared: Partial<ClusterOptions>,
  ) {}

  get directory(): string {
    return this.scratch.path;
  }

  /** A node that is not yet running. The first few are the founding voters. */
  add(options: Partial<ClusterOptions> = {}): LocalNode {
    const { ports } = this.block;
    const name = `node${this.nodes.length + 1}`;
    const node = new LocalNode({
      name,
      role: "core",
      dataDir: join(this.directory, name),
      bind: "127.0.0.1",
      peerPort: ports[this.nodes.length] ?? 0,
      peers: ports.slice(0, this.founders).map((port) => `127.0.0.1:${port}`),
      secret: this.founders > 0 ? this.secret : undefined,
      // These tests are not about elections, and a busy machine should cause none.
      electionTimeoutMs: 1000,
      machineModule: { url: MACHINE_URL },
      ...this.shared,
      ...options,
    });
    this.nodes.push(node);
    return node;
  }

  /** Starts the founders, and resolves once they all vote. */
  async form(...options: Partial<ClusterOptions>[]): Promise<LocalNode[]> {
    const nodes = Array.from({ length: this.founders }, (_, at) => this.add(options[at]));
    await Promise.all(nodes.map((node) => node.start()));
    await Promise.all(nodes.map((node) => waitForVoters(node, nodes.length)));
    return nodes;
  }

  async close(): Promise<void> {
    await Promise.all(this.nodes.map((node) => node.stop()));
    this.block.release();
    this.scratch.remove();
  }
}

export async function waitForVoters(node: LocalNode, count: number): Promise<void> {
  const voters = (): number => node.cluster.status.members.filter(({ voter }) => voter).length;
  await waitFor(`${count} voters`, () => voters() === count);
}

/** A cluster for this test. With no founders, its nodes have neither peers nor a secret. */
export async function localCluster(
  founders: number,
  shared: Partial<ClusterOptions> = {},
): Promise<LocalCluster> {
  const cluster = await LocalCluster.create(founders, shared);
  onTestFailed(() => console.error(cluster.nodes.map((node) => node.logs.slice(-30))));
  onTestFinished(() => cluster.close());
  return cluster;
}
