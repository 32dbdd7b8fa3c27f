import { setTimeout as sleep } from "node:timers/promises";
import type { Durability } from "#cluster";
import type { Random } from "../sim/random.js";
import type { TestCluster, TestNode } from "../support/index.js";
import type { Network } from "./network.js";

export interface Stage {
  readonly cluster: TestCluster;
  readonly network: Network;
  readonly random: Random;
  readonly durability: Durability;
  /** The leader half of the time, else any node. */
  readonly victim: TestNode;
}

/** Does its damage, lets it last, and undoes it. */
export interface Fault {
  readonly name: string;
  /** Whether the cluster promises to lose nothing to it. Always, if absent. */
  survivable?(stage: Stage): boolean;
  inflict(stage: Stage): Promise<void>;
}

/** Mostly about an election long; now and then longer than a write may wait. */
function linger(random: Random): Promise<void> {
  return sleep(random.chance(0.15) ? 6000 : random.between(100, 2000));
}

function split({ cluster, network, random, victim }: Stage): void {
  const side = new Set([victim, ...random.some(cluster.nodes, 0.2)]);
  const manner = random.pick(["silent", "silent", "reset"] as const);
  network.partition((from, to) => side.has(from) !== side.has(to), manner);
}

export async function killAndRestart(nodes: readonly TestNode[], random: Random): Promise<void> {
  await Promise.all(nodes.map((node) => node.kill()));
  await linger(random);
  for (const node of nodes) node.spawn();
}

export const FAULTS: readonly Fault[] = [
  {
    name: "partition",
    survivable: ({ cluster }) => cluster.nodes.length > 1,
    async inflict(stage) {
      split(stage);
      await linger(stage.random);
      stage.network.heal();
    },
  },
  { name: "kill", inflict: ({ victim, random }) => killAndRestart([victim], random) },
  {
    name: "freeze",
    async inflict({ victim, random }) {
      victim.freeze();
      await linger(random);
      victim.thaw();
    },
  },
  {
    name: "wipe",
    survivable: ({ cluster, victim }) =>
      !victim.votes || cluster.nodes.filter((node) => node.votes).length >= 3,
    async inflict({ victim }) {
      await victim.wipe();
      victim.spawn();
    },
  },
  {
    name: "one-way partition",
    survivable: ({ cluster }) => cluster.nodes.length > 1,
    async inflict({ network, random, victim }) {
      const mute = random.chance(0.5);
      network.partition((from, to) => (mute ? from : to) === victim, "silent");
      await linger(random);
      network.heal();
    },
  },
  {
    name: "rolling restart",
    async inflict({ cluster }) {
      for (const node of cluster.nodes) await node.restart();
    },
  },
  {
    name: "kill during a partition",
    survivable: ({ cluster }) => cluster.nodes.length > 1,
    async inflict(stage) {
      split(stage);
      await linger(stage.random);
      await killAndRestart([stage.random.pick(stage.cluster.nodes)], stage.random);
      stage.network.heal();
    },
  },
  {
    name: "kill all",
    survivable: ({ durability }) => durability === "fsync",
    inflict: ({ cluster, random }) => killAndRestart(cluster.nodes, random),
  },
];
