import { CorruptionError, type DriverOptions } from "#cluster/driver";
import { BATCH_FORMAT } from "#engine";
import { Disk } from "./disk.js";
import { NodeProcess } from "./node-process.js";
import { EPOCH_MS, type Oscillator, ProcessClock } from "./process-clock.js";
import { votersOf } from "./raft-checker.js";
import { type NodeKind, traitsOf } from "./topologies.js";
import type { World } from "./world.js";

const YEAR_MS = 365 * 24 * 3600 * 1000;

/** A machine with a name and a disk, on which processes come and go. */
export class SimulatedNode {
  id = 0;
  address: string;
  disk: Disk;
  process: NodeProcess | undefined;
  /** Set on the first node until it is wiped. */
  found: DriverOptions["found"];
  /** It was removed from the cluster, and stays down. */
  retired = false;
  /** Its disk was corrupted, so it may refuse to run. */
  damaged = false;
  /** It has been given a second address. */
  moved = false;
  readonly oscillator: Oscillator;

  constructor(
    private readonly world: World,
    readonly name: string,
    readonly kind: NodeKind,
    private readonly seeds: () => string[],
  ) {
    const { random } = world;
    this.address = `${name}:1`;
    const { driftPercent } = world.scenario;
    const rate = 1 + random.between(-driftPercent, driftPercent) / 100;
    this.oscillator = { rate, wallErrorMs: random.between(-50, 50) };
    this.disk = this.newIdentity();
  }

  get votes(): boolean {
    return this.kind === "core" || this.kind === "keeper";
  }

  start(): void {
    if (this.process || this.retired) return;
    const { world } = this;
    const traits = traitsOf(this.kind);
    if (traits.diskless) this.disk = this.newIdentity();
    world.trace(`${this.name} starts as ${this.kind} ${this.id}`);
    const { seeds } = this;
    const options: DriverOptions = {
      ...traits,
      clusterId: "simulated",
      memberId: this.id,
      name: this.name,
      durability: world.scenario.durability,
      peerAddress: this.address,
      clientAddress: "",
      certificateExpiresMs: EPOCH_MS + YEAR_MS,
      payloadFormat: BATCH_FORMAT,
      // As with a name in DNS, the operator keeps it pointing at the present voters.
      get seeds() {
        return seeds();
      },
      found: this.found,
      tuning: world.scenario.tuning,
      raftTuning: world.scenario.raftTuning,
    };
    const clock = new ProcessClock(world.timeline, this.oscillator);
    const failed = (error: Error): void => this.fail(error);
    try {
      this.process = new NodeProcess(world, options, clock, this.disk, failed);
      world.network.processes.set(this.address, this.process);
    } catch (error) {
      clock.alive = false;
      this.fail(error);
    }
  }

  /** A killed process has its streams closed for it; a machine that loses power goes silent. */
  crash(manner: "kill" | "power"): void {
    if (!this.process) return;
    this.world.trace(`${this.name} crashes`, { manner });
    if (this.votes) this.world.raft.voterCrashed();
    this.end(manner === "kill");
  }

  stop(stopped: () => void): void {
    const { process } = this;
    if (!process || process.closing) return;
    this.world.trace(`${this.name} stops`);
    process.closing = true;
    process.clock.thaw();
    process.driver.close(() => {
      // A stop that the disk did not let finish is as good as a crash.
      if (this.votes && this.disk.health !== "good") this.world.raft.voterCrashed();
      this.end(true);
      stopped();
    });
  }

  wipe(): void {
    this.crash("kill");
    this.found = undefined;
    this.damaged = false;
    this.disk = this.newIdentity();
  }

  /** For the trace of a run that is stuck. */
  describe(): object {
    const { id, process, world } = this;
    const raft = world.raft.cores.get(id);
    if (!process || !raft) return { id, running: false };
    const { role, term, recovering, firstIndex, commitIndex, lastIndex } = raft;
    const state = { loading: process.status?.loading, applied: process.link.machine.index };
    const log = [firstIndex, commitIndex, lastIndex];
    return { id, role, term, recovering, log, voters: votersOf(raft), ...state };
  }

  retire(): void {
    this.retired = true;
    this.end(true);
  }

  private end(closesStreams: boolean): void {
    const { process, world } = this;
    if (!process) return;
    this.process = undefined;
    process.clock.alive = false;
    this.disk.afterWrite = undefined;
    this.disk.losePower();
    world.network.processes.delete(process.sender.address);
    if (closesStreams) world.network.closeStreams(process.sender);
  }

  /** A node may stop by itself for two reasons. The operator wipes one that names its disk. */
  private fail(error: unknown): void {
    const { raft, tally, timeline } = this.world;
    this.world.trace(`${this.name} fails: ${String(error)}`);
    if (raft.wasRemoved(this.id) && String(error).includes("was removed")) {
      tally.add("nodes that stopped on removal");
      this.retire();
    } else if (this.damaged && error instanceof CorruptionError) {
      tally.add("nodes that stopped on corruption");
      this.wipe();
      timeline.after(100, () => this.start());
    } else {
      throw error;
    }
  }

  private newIdentity(): Disk {
    const id = (this.id = this.world.newMemberId());
    return new Disk(this.world.random, (record) => this.world.raft.recordStored(id, record));
  }
}
