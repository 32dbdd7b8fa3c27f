import type { Proposal } from "./client-checker.js";
import type { EnginePool } from "./engine-pool.js";
import { FAULTS } from "./faults.js";
import { Fleet } from "./fleet.js";
import { CALM, MAX_STRAY_MS } from "./network.js";
import type { NodeProcess } from "./node-process.js";
import { votersOf } from "./raft-checker.js";
import type { Tally } from "./tally.js";
import type { Shape } from "./topologies.js";
import { Violation } from "./violation.js";
import { World } from "./world.js";

/** How long a healed cluster may take over each step of its recovery. */
const PATIENCE_MS = 20_000;
const POLL_MS = 50;

/**
 * One run, decided wholly by its seed and shape: a cluster forms, suffers faults under load, is
 * healed, and must then serve on every node and agree. The checkers watch all along.
 */
export class Simulation {
  private readonly world: World;
  private readonly fleet: Fleet;
  private healed = false;

  constructor(seed: number, shape: Shape, engines: EnginePool, print?: (line: string) => void) {
    this.world = new World(seed, shape, engines, print);
    this.fleet = new Fleet(this.world);
  }

  /** Throws the first thing that goes wrong. */
  run(): Tally {
    const { raft, scenario, tally, timeline } = this.world;
    this.world.trace("scenario", scenario);
    raft.watchDuring(() => {
      for (const node of this.fleet.nodes) node.start();
      this.injure();
      this.heal();
      this.until("the membership is whole", () => this.membershipIsWhole());
      this.demandService();
      this.checkAgreement();
    });
    this.world.releaseMachines();
    tally.add("simulated ms", Math.round(timeline.nowMs));
    return tally;
  }

  private get servers(): NodeProcess[] {
    return this.fleet.nodes.flatMap(({ kind, process }) =>
      kind === "keeper" ? [] : (process ?? []),
    );
  }

  private injure(): void {
    const { network, random, scenario, timeline } = this.world;
    // Most runs let the cluster form first; the others strike while it does.
    if (random.chance(0.8)) this.until("the cluster forms", () => this.membershipIsWhole());
    network.weather = scenario.weather;
    // Each run leaves some faults out, so that the others get to pile up.
    const names = Object.keys(FAULTS);
    const repertoire = [random.pick(names), ...random.some(names)];
    this.repeat(scenario.meanFaultGapMs, () => this.strike(random.pick(repertoire)));
    this.repeat(scenario.meanRequestGapMs, () => this.request());
    timeline.advance(scenario.faultyMs);
  }

  private repeat(meanGapMs: number, action: () => void): void {
    this.world.timeline.after(this.world.random.between(0, 2 * meanGapMs), () => {
      if (this.healed) return;
      action();
      this.repeat(meanGapMs, action);
    });
  }

  private strike(name: string): void {
    const { world, fleet } = this;
    const { random, timeline } = world;
    const victim = (random.chance(0.5) && fleet.leader) || random.pick(fleet.nodes);
    const later = (undo: () => void): void =>
      timeline.after(random.between(1, random.pick([20, 300, 300, 1200])), undo);
    world.trace(`FAULT ${name}: ${victim.name}`);
    if (FAULTS[name]({ world, fleet, victim, later })) world.tally.add(`faults: ${name}`);
    else world.trace("(not now)");
  }

  private request(): void {
    const { random } = this.world;
    const process = random.pick(this.servers.filter(({ serving }) => serving)) as
      NodeProcess | undefined;
    if (random.chance(0.3)) return process?.read();
    for (let burst = random.pick([1, 1, 1, 3]); burst > 0; burst--) process?.write();
  }

  private heal(): void {
    const { network, scenario, timeline } = this.world;
    this.world.trace("HEALING");
    this.healed = true;
    network.heal();
    network.weather = CALM;
    for (const node of this.fleet.nodes) {
      node.disk.health = "good";
      node.disk.afterWrite = undefined;
      node.process?.clock.thaw();
      node.start();
    }
    // A removal is asked for until it times out, and the last request may stray.
    if (this.fleet.removalIsOpen) timeline.advance(scenario.tuning.requestTimeoutMs + MAX_STRAY_MS);
  }

  /** Every node runs and has caught up, and the voters are exactly the nodes that should vote. */
  private membershipIsWhole(): boolean {
    const { fleet } = this;
    const { raft } = this.world;
    for (const node of fleet.nodes) if (raft.wasRemoved(node.id)) node.retire();
    const voters = raft.newestLeader ? votersOf(raft.newestLeader) : [];
    const isUp = fleet.nodes.every(
      ({ id, process }) =>
        process?.status?.loading === false && !process.closing && !raft.cores.get(id)?.recovering,
    );
    return (
      isUp &&
      voters.length === fleet.voters.length &&
      fleet.voters.every(({ id }) => voters.includes(id))
    );
  }

  private demandService(): void {
    const writes = new Map<NodeProcess, Proposal | undefined>();
    this.until("every core takes a write", () => {
      const owing = this.servers.filter(
        (process) =>
          process.options.role === "core" && writes.get(process)?.outcome !== "acknowledged",
      );
      for (const process of owing) {
        if (process.serving && process.pending.length === 0) writes.set(process, process.write());
      }
      return owing.length === 0;
    });
    const unread = new Set(this.servers);
    this.until("every node serves a linearizable read", () => {
      for (const process of unread) if (process.serving) process.read(() => unread.delete(process));
      return unread.size === 0;
    });
  }

  private checkAgreement(): void {
    const { clients, raft } = this.world;
    const { commitIndex } = raft;
    this.until("every disk holds the log", () =>
      this.fleet.voters.every(({ disk }) => disk.lastIndex >= commitIndex),
    );
    this.until("every node has applied the log", () =>
      this.servers.every(({ link }) => !link.busy && link.machine.index >= raft.commitIndex),
    );
    const machines = this.servers.map(({ link }) => link.machine);
    for (const machine of machines) clients.checkNothingLost(machine.applied);
    if (new Set(machines.map((machine) => machine.digest()())).size > 1) {
      throw new Violation("equal digests", "the nodes end in different states");
    }
  }

  private until(what: string, holds: () => boolean): void {
    for (let waitedMs = 0; !holds(); waitedMs += POLL_MS) {
      if (waitedMs >= PATIENCE_MS) {
        for (const node of this.fleet.nodes) this.world.trace(node.name, node.describe());
        throw new Violation("progress", `waited in vain until ${what}`);
      }
      this.world.timeline.advance(POLL_MS);
    }
  }
}
