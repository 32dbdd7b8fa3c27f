import {
  type ApplyRun,
  type Compactor,
  CorruptionError,
  type Done,
  type MachineLink,
  type SnapshotHeader,
  type SnapshotInfo,
} from "#cluster/driver";
import type { Disk } from "./disk.js";
import type { Machine } from "./machine.js";
import type { ProcessClock } from "./process-clock.js";
import { Violation } from "./violation.js";
import type { World } from "./world.js";

/** Entries apply at once. Snapshots, restores and digests take a while, and entries pass them. */
export class SimulatedLink implements MachineLink, Compactor {
  readonly machine: Machine;
  /** It claims to be far behind, as under a slow command. */
  congested = false;
  private job: "snapshot" | "restore" | "digest" | undefined;

  constructor(
    private readonly world: World,
    private readonly clock: ProcessClock,
    private readonly disk: Disk,
    private readonly applied?: (run: ApplyRun) => void,
  ) {
    this.machine = world.newMachine();
  }

  apply(run: ApplyRun): void {
    if (this.job !== "restore") this.machine.apply(run);
    else if (run.steps.some(({ type }) => type !== "failed")) {
      throw new Violation("machine contract", "an entry is applied during a restore");
    }
    this.applied?.(run);
  }

  backlogBytes(): number {
    return this.congested ? Infinity : 0;
  }

  snapshot(header: SnapshotHeader, done: Done<SnapshotInfo>): void {
    const read = this.machine.cut();
    this.begin("snapshot", () => {
      const { chunks, provenance } = read();
      const info = { ...header, bytes: chunks.reduce((sum, chunk) => sum + chunk.length, 0) };
      const image = { chunks, provenance: { ...provenance, index: header.index } };
      const keep = (): void => this.disk.keepSnapshot({ info, image });
      this.disk.perform(this.clock, keep, (result) => {
        this.world.tally.add("snapshots taken");
        this.end(done)(result.ok ? { ok: true, value: info } : result);
      });
    });
  }

  restore(done: Done<SnapshotInfo>): void {
    this.begin("restore", () => {
      const { snapshot } = this.disk;
      if (!snapshot || snapshot.damaged) {
        return this.end(done)({ ok: false, error: new CorruptionError("the snapshot is damaged") });
      }
      this.machine.restore(snapshot.image);
      this.end(done)({ ok: true, value: snapshot.info });
    });
  }

  digest(done: Done<string>): void {
    const read = this.machine.digest();
    this.begin("digest", () => this.end(done)({ ok: true, value: read() }));
  }

  reset(): void {
    this.machine.reset();
  }

  close(): void {}

  get busy(): boolean {
    return this.job !== undefined;
  }

  private begin(job: NonNullable<typeof this.job>, work: () => void): void {
    if (this.job) throw new Violation("machine contract", `a ${job} starts during a ${this.job}`);
    this.job = job;
    this.clock.schedule(this.world.random.between(1, 60), work);
  }

  private end<T>(done: Done<T>): Done<T> {
    this.job = undefined;
    return done;
  }
}
