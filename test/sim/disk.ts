import {
  CorruptionError,
  type Done,
  type LogRecord,
  type LogStore,
  type LogWrite,
  type SnapshotInfo,
} from "#cluster/driver";
import type { MachineImage } from "./machine.js";
import type { ProcessClock } from "./process-clock.js";
import type { Random } from "./random.js";
import { Violation } from "./violation.js";

export interface StoredSnapshot {
  readonly info: SnapshotInfo;
  readonly image: MachineImage;
  readonly damaged?: boolean;
}

export type DiskHealth = "good" | "slow" | "full" | "hung";

const HUNG_POLL_MS = 40;

/** What survives a crash. A change counts only once it is done; one in flight may or may not. */
export class Disk {
  health: DiskHealth = "good";
  snapshot: StoredSnapshot | undefined;
  /** Runs right after the next change to the log becomes durable. */
  afterWrite: (() => void) | undefined;
  private state: Uint8Array | undefined;
  private records: LogRecord[] = [];
  private damagedRecord: LogRecord | undefined;
  private readonly inFlight = new Set<() => void>();

  constructor(
    private readonly random: Random,
    private readonly recordStored: (record: LogRecord) => void,
  ) {}

  get lastIndex(): number {
    return Math.max(this.records.at(-1)?.index ?? 0, this.snapshot?.info.index ?? 0);
  }

  losePower(): void {
    for (const change of this.inFlight) if (this.random.chance(0.3)) change();
    this.inFlight.clear();
  }

  /** Makes the snapshot or one record fail its checksum. */
  corrupt(): void {
    if (this.snapshot && this.random.chance(0.5))
      this.snapshot = { ...this.snapshot, damaged: true };
    else this.damagedRecord = this.random.pick(this.records);
  }

  /** Makes a change after the disk's latency, unless the disk is full or the process dies. */
  perform(clock: ProcessClock, change: () => void, done: Done): void {
    const finish = (): void => {
      if (this.health === "hung") return clock.schedule(HUNG_POLL_MS, finish);
      this.inFlight.delete(change);
      if (this.health === "full") return done({ ok: false, error: new Error("no space left") });
      change();
      done({ ok: true, value: undefined });
    };
    this.inFlight.add(change);
    clock.schedule(this.random.between(1, this.health === "slow" ? 80 : 4), finish);
  }

  keepSnapshot(snapshot: StoredSnapshot): void {
    if (snapshot.info.index > (this.snapshot?.info.index ?? -1)) this.snapshot = snapshot;
  }

  logStore(clock: ProcessClock): LogStore {
    return {
      load: () => ({
        state: this.state,
        firstIndex: this.records.at(0)?.index ?? 1,
        lastIndex: this.records.at(-1)?.index ?? 0,
      }),
      read: (from, to, maxBytes) => this.read(from, to, maxBytes),
      write: (change, done) =>
        this.perform(
          clock,
          () => this.apply(change),
          (result) => {
            done(result);
            this.afterWrite?.();
          },
        ),
    };
  }

  private read(from: number, to: number, maxBytes: number): LogRecord[] {
    const firstIndex = this.records.at(0)?.index ?? 0;
    const found: LogRecord[] = [];
    for (let index = from, bytes = 0; index <= to && bytes <= maxBytes; index++) {
      const record = this.records[index - firstIndex] as LogRecord | undefined;
      if (!record) throw new Violation("log store contract", `record ${index} is not stored`);
      if (record === this.damagedRecord)
        throw new CorruptionError(`log record ${index} is damaged`);
      found.push(record);
      bytes += record.data.length;
    }
    return found;
  }

  private apply({ truncateFrom = Infinity, compactThrough = 0, records, state }: LogWrite): void {
    const isKept = ({ index }: LogRecord): boolean =>
      index > compactThrough && index < truncateFrom;
    const [first, last] = [this.records.at(0), this.records.at(-1)];
    if (first && last && !(isKept(first) && isKept(last)))
      this.records = this.records.filter(isKept);
    for (const record of records) {
      if (record.index - 1 !== (this.records.at(-1)?.index ?? record.index - 1)) {
        throw new Violation("log store contract", `record ${record.index} leaves a gap`);
      }
      this.records.push(record);
      this.recordStored(record);
    }
    this.state = state ?? this.state;
  }
}
