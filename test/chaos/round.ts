import { setTimeout as sleep } from "node:timers/promises";
import { Random } from "../sim/random.js";
import { Tally } from "../sim/tally.js";
import { type Shape, TOPOLOGIES, traitsOf } from "../sim/topologies.js";
import { TestCluster, waitFor } from "../support/index.js";
import { type Fault, killAndRestart } from "./faults.js";
import { History } from "./history.js";
import { Network } from "./network.js";
import { Workload } from "./workload.js";

export interface RoundPlan extends Shape {
  readonly seed: number;
  readonly durationMs: number;
  /** Inflicted in turn: each once, and then again until the time is up. */
  readonly faults: readonly Fault[];
  /** A client's mean pause between pipelines. */
  readonly pauseMs: number;
  /** What runs in place of the built `quorate`. */
  readonly command?: readonly string[];
  log(line: string): void;
}

/** Several times the interval at which memory durability flushes. */
const FLUSHED_AFTER_MS = 3000;

/** One cluster's life: faults under load, then healing, then the verdict on its history. */
export class Round {
  readonly cluster: TestCluster;
  private readonly tally = new Tally();
  private readonly network = new Network();
  private readonly random: Random;
  private readonly history: History;

  constructor(private readonly plan: RoundPlan) {
    this.random = new Random(plan.seed);
    this.history = new History(new Random(plan.seed + 1));
    this.cluster = new TestCluster({
      nodes: TOPOLOGIES[plan.topology].map(traitsOf),
      options: { durability: plan.durability },
      command: plan.command,
      advertise: (node) => this.network.attach(node),
    });
  }

  /** Throws what went wrong. */
  async run(): Promise<Tally> {
    try {
      await this.cluster.start();
      await this.underLoad(() => this.inflictFaults());
      await this.verify();
      if (this.plan.durability === "memory") await this.cutPower();
      return this.tally;
    } finally {
      this.network.close();
      await this.cluster.close();
    }
  }

  private async underLoad(action: () => Promise<void>, history = this.history): Promise<void> {
    const workload = new Workload(history, new Random(this.plan.seed + 2), this.tally);
    workload.start(this.cluster.nodes, this.plan.pauseMs);
    try {
      await action();
    } catch (error) {
      // Clients of a frozen or stuck node would wait for ever.
      await Promise.all(this.cluster.nodes.map((node) => node.kill()));
      throw error;
    } finally {
      await workload.stop();
    }
  }

  private async inflictFaults(): Promise<void> {
    const { cluster, network, random, plan, tally } = this;
    const endMs = performance.now() + plan.durationMs;
    for (let turn = 0; turn < plan.faults.length || performance.now() < endMs; turn++) {
      await sleep(random.between(200, 1000));
      const leader = await cluster.leader();
      const victim = random.chance(0.5) ? leader : random.pick(cluster.nodes);
      const stage = { cluster, network, random, victim, durability: plan.durability };
      const fault = plan.faults[turn % plan.faults.length];
      if (fault.survivable?.(stage) === false) continue;
      if (random.chance(0.3)) await this.snapshotSomewhere();
      plan.log(`${fault.name}: ${victim.name}${victim === leader ? ", the leader" : ""}`);
      tally.add(`faults: ${fault.name}`);
      await fault.inflict(stage);
      await this.recovered();
    }
  }

  /** So that restarts and catching up go through snapshots too. A refusal does no harm. */
  private async snapshotSomewhere(): Promise<void> {
    const node = this.random.pick(this.cluster.nodes);
    if (node.role !== "keeper") await node.call("BGSAVE").catch(() => undefined);
  }

  /** Every node runs, and every core takes a write. */
  private async recovered(): Promise<void> {
    const { cluster } = this;
    await cluster.ready();
    const stopped = cluster.nodes.find((node) => !node.running);
    if (stopped) throw new Error(`${stopped.name} stopped by itself`);
    for (const node of cluster.nodes.filter(({ role }) => role === "core")) {
      await waitFor(`${node.name} to take a write`, () => node.call("INCR", "probe"));
    }
  }

  private async verify(): Promise<void> {
    const { cluster, history } = this;
    await cluster.equalDigests();
    const reader = new Workload(history, this.random, this.tally);
    for (const node of cluster.nodes) {
      if (node.role !== "keeper") await reader.readBack(node, history.keys);
    }
    history.check();
  }

  /**
   * Memory durability may lose its last writes when every voter dies, so those are not judged.
   * The cluster must return by itself, agree, and still hold all that was flushed before.
   */
  private async cutPower(): Promise<void> {
    await sleep(FLUSHED_AFTER_MS);
    this.plan.log("power cut of all voters");
    this.tally.add("faults: power cut");
    const voters = this.cluster.nodes.filter((node) => node.votes);
    const action = async (): Promise<void> => {
      await sleep(this.random.between(200, 1000));
      await killAndRestart(voters, this.random);
      await this.recovered();
    };
    await this.underLoad(action, new History(this.random, "unjudged:"));
    await this.verify();
  }
}
