import type { Fleet } from "./fleet.js";
import type { SimulatedNode } from "./node.js";
import type { World } from "./world.js";

export interface Stage {
  readonly world: World;
  readonly fleet: Fleet;
  /** The leader half of the time, else any node. */
  readonly victim: SimulatedNode;
  /** Runs the undoing after a while: sometimes at once, sometimes after every timeout. */
  readonly later: (undo: () => void) => void;
}

/** Returns false if it cannot strike now, or if the cluster does not promise to survive it. */
type Fault = (stage: Stage) => boolean;

const MAX_NODES = 7;

function crash({ world, victim, later }: Stage): boolean {
  if (victim.votes && !world.scenario.crashes) return false;
  victim.crash(world.random.pick(["kill", "power"] as const));
  later(() => victim.start());
  return true;
}

/** The moment after a sync is when a node has just made a promise: a vote or an acknowledgement. */
function bounceAfterSync({ timeline }: World, node: SimulatedNode): void {
  node.disk.afterWrite = () =>
    timeline.after(1, () => {
      node.crash("power");
      node.start();
    });
}

function cut({ world, later }: Stage, isCut: (from: string, to: string) => boolean): boolean {
  const { network } = world;
  network.isCut = isCut;
  later(() => network.isCut === isCut && network.heal());
  return true;
}

function sideOf({ world, fleet, victim }: Stage): Set<string> {
  const side = [victim, ...world.random.some(fleet.nodes, 0.2)].map((node) => node.address);
  world.trace("the side is", side);
  return new Set(side);
}

function restart({ victim, later }: Stage, meanwhile?: () => void): boolean {
  victim.stop(() => {
    meanwhile?.();
    later(() => victim.start());
  });
  return true;
}

function mayLoseDisk({ world, fleet, victim }: Stage): boolean {
  return world.scenario.diskLoss && (!victim.votes || fleet.soundVoters >= 3);
}

export const FAULTS: Readonly<Record<string, Fault>> = {
  crash,
  restart: (stage) => restart(stage),

  "power cut": (stage) => {
    const victims = stage.world.random.some(stage.fleet.voters, 0.85);
    return victims.map((victim) => crash({ ...stage, victim })).includes(true);
  },

  "bounce after a sync": ({ world, fleet }) => {
    if (!world.scenario.crashes) return false;
    for (const node of world.random.some(fleet.voters)) bounceAfterSync(world, node);
    return true;
  },

  // The leader's peers all campaign, each at its own disk's pace, and can reach only the old leader.
  "contested election": (stage) => {
    const { world, fleet, later } = stage;
    const victim = fleet.leader;
    if (!world.scenario.crashes || !victim) return false;
    for (const { disk } of fleet.voters.filter((node) => node !== victim)) {
      disk.health = "slow";
      later(() => (disk.health = "good"));
    }
    victim.crash("kill");
    victim.start();
    bounceAfterSync(world, victim);
    return cut(stage, (from, to) => from !== victim.address && to !== victim.address);
  },

  // A client's read is waiting when the node wakes, ahead of any news of what it has missed.
  freeze: ({ victim: { process }, later }) => {
    process?.clock.freeze();
    later(() => {
      if (process?.takesClients) process.read();
      process?.clock.thaw();
    });
    return true;
  },

  partition: (stage) => {
    const side = sideOf(stage);
    return cut(stage, (from, to) => side.has(from) !== side.has(to));
  },

  "one-way partition": (stage) => {
    const side = sideOf(stage);
    const mute = stage.world.random.chance(0.5);
    return cut(stage, (from, to) => side.has(from) === mute && side.has(to) !== mute);
  },

  "broken links": (stage) => {
    const addresses = stage.fleet.nodes.map((node) => node.address);
    const links = addresses.flatMap((from) => addresses.map((to) => from + to));
    const broken = new Set(stage.world.random.some(links, 0.3));
    return cut(stage, (from, to) => broken.has(from + to));
  },

  "closed streams": ({ world, victim }) => {
    if (victim.process) world.network.closeStreams(victim.process.sender);
    return true;
  },

  "slow state machine": ({ victim: { process }, later }) => {
    if (!process) return false;
    process.link.congested = true;
    later(() => (process.link.congested = false));
    return true;
  },

  "clock jump": ({ world: { random }, victim }) => {
    victim.oscillator.wallErrorMs = random.between(-1000, 1000) * random.pick([1, 60, 86_400]);
    return true;
  },

  "bad disk": ({ world, victim: { disk, kind }, later }) => {
    if (kind.startsWith("diskless") || !world.scenario.crashes) return false;
    disk.health = world.random.pick(["slow", "full", "hung"] as const);
    world.trace(`the disk is ${disk.health}`);
    later(() => (disk.health = "good"));
    return true;
  },

  wipe: (stage) => {
    if (!mayLoseDisk(stage)) return false;
    stage.victim.wipe();
    stage.later(() => stage.victim.start());
    return true;
  },

  corruption: (stage) => {
    const { victim, later } = stage;
    if (!mayLoseDisk(stage)) return false;
    victim.crash("power");
    victim.damaged = true;
    victim.disk.corrupt();
    later(() => victim.start());
    return true;
  },

  "new node": ({ world, fleet }) => {
    if (fleet.nodes.length >= MAX_NODES || world.random.chance(0.4)) return false;
    fleet
      .add(world.random.pick(["core", "core", "keeper", "replica", "diskless"] as const))
      .start();
    return true;
  },

  removal: ({ world, fleet, victim }) => {
    const { process } = world.random.pick(fleet.nodes);
    if (!process?.serving || fleet.soundVoters < (victim.votes ? 2 : 1)) return false;
    fleet.leaving.add(victim.id);
    process.driver.removeMember(victim.id, () => undefined);
    return true;
  },

  // One node at most: members that all move while apart have no way to find one another.
  "new address": (stage) => {
    const { fleet, victim } = stage;
    if (fleet.soundVoters < 3 || fleet.nodes.some((node) => node.moved)) return false;
    victim.moved = true;
    return restart(stage, () => (victim.address = `${victim.name}:2`));
  },

  "leadership transfer": ({ victim: { process } }) => {
    if (process?.serving) process.driver.transferLeadership(0, () => undefined);
    return true;
  },

  snapshot: ({ victim: { process } }) => {
    if (process?.serving && !process.options.diskless) process.driver.snapshot(() => undefined);
    return true;
  },
};
