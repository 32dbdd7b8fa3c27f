import { ClientChecker } from "./client-checker.js";
import type { EnginePool } from "./engine-pool.js";
import { Machine } from "./machine.js";
import { Network } from "./network.js";
import type { NodeProcess } from "./node-process.js";
import { RaftChecker } from "./raft-checker.js";
import { Random } from "./random.js";
import { drawScenario, type Scenario } from "./scenario.js";
import { Tally } from "./tally.js";
import { Timeline } from "./timeline.js";
import type { Shape } from "./topologies.js";
import { Workload } from "./workload.js";

/** What all nodes of one run share. */
export class World {
  readonly timeline = new Timeline();
  readonly tally = new Tally();
  readonly random: Random;
  readonly scenario: Scenario;
  readonly network: Network<NodeProcess>;
  readonly workload: Workload;
  readonly raft: RaftChecker;
  readonly clients: ClientChecker;
  private readonly machines: Machine[] = [];
  private members = 0;

  constructor(
    seed: number,
    shape: Shape,
    private readonly engines: EnginePool,
    private readonly print?: (line: string) => void,
  ) {
    this.random = new Random(seed);
    this.scenario = drawScenario(this.random, shape);
    this.network = new Network(this.timeline, this.random);
    this.workload = new Workload(this.random);
    this.raft = new RaftChecker(this.timeline, shape.durability, this.tally);
    this.clients = new ClientChecker(this.raft, this.tally);
  }

  newMachine(): Machine {
    const machine = new Machine(this.clients, this.engines);
    this.machines.push(machine);
    return machine;
  }

  releaseMachines(): void {
    for (const machine of this.machines) machine.release();
  }

  /** Unique, and in no particular order. The last digits count the members. */
  newMemberId(): number {
    return 1000 * this.random.between(1, 9) + ++this.members;
  }

  trace(text: string, fields?: object): void {
    const at = this.timeline.nowMs;
    this.print?.(
      `${at.toFixed(0).padStart(6)} ms  ${text} ${fields ? JSON.stringify(fields) : ""}`,
    );
  }
}
