import { expect } from "vitest";
import { type Client, quorate, type TestNode, waitFor } from "../support/index.js";

const PIPELINE = 16;
const CLIENTS_PER_NODE = 3;

/** Clients that pipeline INCR on one counter, and never retry. */
export class CounterLoad {
  private readonly values: number[] = [];
  private readonly errors: string[] = [];
  private readonly runs: Promise<void>[] = [];
  private stopping = false;

  private constructor(
    private readonly nodes: readonly TestNode[],
    private readonly key: string,
  ) {}

  static async start(nodes: readonly TestNode[], key = "counter"): Promise<CounterLoad> {
    const load = new CounterLoad(nodes, key);
    await nodes[0].call("DEL", key);
    for (const node of nodes) {
      for (let count = 0; count < CLIENTS_PER_NODE; count++) {
        const run = load.run(await node.client());
        load.runs.push(run.catch((error: unknown) => void load.errors.push(String(error))));
      }
    }
    await load.progress();
    return load;
  }

  /** Waits for more replies than could have been on their way at the call. */
  async progress(): Promise<void> {
    const goal = this.values.length + 4 * PIPELINE * this.runs.length;
    await waitFor("writes to go on", () => this.values.length >= goal || this.errors.length > 0);
    expect(this.errors).toEqual([]);
  }

  /** Checks that no write failed, was lost or applied twice, and returns how many there were. */
  async finish(): Promise<number> {
    await this.progress();
    this.stopping = true;
    await Promise.all(this.runs);
    expect(this.errors).toEqual([]);
    const count = this.values.length;
    expect(new Set(this.values).size).toBe(count);
    expect(await this.nodes[0].call("INCRBY", this.key, 0)).toBe(count);
    return count;
  }

  private async run(client: Client): Promise<void> {
    while (!this.stopping) {
      const replies = Array.from({ length: PIPELINE }, () => client.call("INCR", this.key));
      this.values.push(...(await Promise.all(replies)).map(Number));
    }
    client.close();
  }
}

/** Writes `count` keys that start with `prefix`. */
export async function fill(
  node: TestNode,
  prefix: string,
  count: number,
  bytes = 64,
): Promise<void> {
  const client = await node.client();
  const value = "v".repeat(bytes);
  await Promise.all(
    Array.from({ length: count }, (_, at) => client.call("SET", prefix + at, value)),
  );
  client.close();
}

/** Entries are kept for an absent member until the second snapshot, and dropped before the third. */
export async function compactLogs(nodes: readonly TestNode[]): Promise<void> {
  for (let round = 0; round < 3; round++) {
    await Promise.all(nodes.map((node) => node.call("SET", "round", round)));
    await Promise.all(nodes.map((node) => node.call("SAVE")));
  }
}

export async function voterNames(node: TestNode): Promise<string[]> {
  const { members } = await node.status();
  return members.filter(({ voter }) => voter).map(({ name }) => name);
}

/** The error's first word, or the reply. */
export function outcome(reply: Promise<unknown>): Promise<unknown> {
  return reply.catch((error: Error) => error.message.split(" ", 1)[0]);
}

/** Runs a `quorate` subcommand against the node, and throws what it prints if it fails. */
export async function operate(node: TestNode, ...args: string[]): Promise<string> {
  const { code, stdout, stderr } = await quorate([...args, "-p", String(node.port)]);
  if (code !== 0) throw new Error(stderr);
  return stdout;
}
