import { setTimeout as sleep } from "node:timers/promises";
import type { Random } from "../sim/random.js";
import type { Tally } from "../sim/tally.js";
import { type Client, ReplyError, type TestNode, valueOf } from "../support/index.js";
import type { History, Key } from "./history.js";
import type { Operation } from "./linearizability.js";
import type { Answer, Command } from "./model.js";

/** These errors promise that the command had no effect. */
const REFUSALS = ["CLUSTERDOWN", "LOADING"];

type Outcome = { answer: Answer; answeredMs: number } | "refused" | "unknown";

/** Clients on every node with a keyspace, sending short pipelines and recording what they see. */
export class Workload {
  private running = true;
  private readonly loops: Promise<void>[] = [];
  private readonly surprises: string[] = [];

  constructor(
    private readonly history: History,
    private readonly random: Random,
    private readonly tally: Tally,
  ) {}

  /** A reader of its own keeps reading while the node's writers wait for a quorum. */
  start(nodes: readonly TestNode[], pauseMs: number): void {
    for (const node of nodes) {
      const writeShares = { core: [0.7, 0.7, 0], replica: [0], keeper: [] }[node.role];
      for (const share of writeShares) this.loops.push(this.keepBusy(node, share, pauseMs));
    }
  }

  /** Throws if a client was given an error that it should never see. */
  async stop(): Promise<void> {
    this.running = false;
    await Promise.all(this.loops);
    if (this.surprises.length > 0) throw new Error(`unexpected error: ${this.surprises[0]}`);
  }

  /** Reads keys once more, so that a write lost after its key's last use is noticed too. */
  async readBack(node: TestNode, keys: readonly Key[]): Promise<void> {
    const client = await connect(node);
    const answered = await Promise.all(keys.map((key) => this.run(client, node, key, [["GET"]])));
    client.close();
    if (answered.includes(false)) throw new Error(`${node.name} refuses reads after healing`);
  }

  private async keepBusy(node: TestNode, writeShare: number, pauseMs: number): Promise<void> {
    const { history, random } = this;
    let client: Client | undefined;
    while (this.running) {
      if (!client?.open) client = await connect(node).catch(() => undefined);
      const key = history.pickKey();
      const commands = Array.from({ length: random.pick([1, 1, 2, 3]) }, (): Command => {
        return random.chance(writeShare) ? history.pickWrite(key) : ["GET"];
      });
      const served = client && (await this.run(client, node, key, commands));
      await sleep(served ? random.between(0, 2 * pauseMs) : 100);
    }
    client?.close();
  }

  /** Says whether every command was answered. */
  private async run(
    client: Client,
    { name: node }: TestNode,
    key: Key,
    commands: readonly Command[],
  ): Promise<boolean> {
    key.writesInDoubt += commands.filter(isWrite).length;
    const sentMs = performance.now();
    const outcomes = await Promise.all(commands.map((command) => this.send(client, key, command)));
    let follows: Operation | undefined;
    for (const [at, outcome] of outcomes.entries()) {
      const command = commands[at];
      const label = typeof outcome === "string" ? outcome : "answered";
      this.tally.add(`${isWrite(command) ? "writes" : "reads"} ${label}`);
      if (isWrite(command) && outcome !== "unknown") key.writesInDoubt--;
      if (typeof outcome !== "string") {
        follows = { command, node, sentMs, follows, ...outcome };
        key.operations.push(follows);
      } else if (outcome === "unknown" && isWrite(command)) {
        key.operations.push({ command, node, sentMs, follows, answeredMs: Infinity });
      }
    }
    return outcomes.every((outcome) => typeof outcome !== "string");
  }

  private async send(client: Client, key: Key, [name, ...args]: Command): Promise<Outcome> {
    const answer = await client.send(name, key.name, ...args).then(valueOf, () => undefined);
    if (answer === undefined) return "unknown";
    if (!(answer instanceof ReplyError)) {
      return { answer: answer as Answer, answeredMs: performance.now() };
    }
    if (REFUSALS.includes(answer.code)) return "refused";
    if (answer.code !== "TIMEOUT") this.surprises.push(`${name}: ${answer.message}`);
    return "unknown";
  }
}

function isWrite([name]: Command): boolean {
  return name !== "GET";
}

async function connect(node: TestNode): Promise<Client> {
  const client = await node.client();
  try {
    await client.call("QUORATE", "READS", "linearizable");
    return client;
  } catch (error) {
    client.close();
    throw error;
  }
}
