import type { ClusterStatus } from "../../src/api.js";
import {
  BatchAssembler,
  type ClusterDriver,
  type Clock,
  CorruptionError,
  type Done,
  type DriverOptions,
  type LogRecord,
  type LogStore,
  type MachineLink,
  type Result,
  type Sender,
  type SnapshotInfo,
  type SnapshotStore,
  startDriver,
} from "../../src/driver/index.js";
import type { Stage } from "./stage.js";

const ok = <T>(value: T): Result<T> => ({ ok: true, value });

/** The driver on ports that do exactly what a test says. Its state machine is a list of words. */
export class ScriptedNode {
  driver!: ClusterDriver;
  status!: ClusterStatus;
  items: string[] = [];
  failure: Error | undefined;
  running = false;
  timing = { offsetMs: 0, freshAsOfMs: -Infinity };
  readonly logs: string[] = [];
  readonly broadcasts: string[] = [];
  readonly disconnected: number[] = [];
  readonly outcomes = new Map<number, string>();

  clockSkewMs = 0;
  disk: "well" | "full" | "hung" = "well";
  snapshotsFail = false;
  machineBacklogBytes = 0;
  records: LogRecord[] = [];
  state: Uint8Array | undefined;
  snapshot:
    { info: SnapshotInfo; items: string[]; chunks?: Uint8Array[]; damaged?: boolean } | undefined;

  private run = 0;
  private lastTicket = 0;

  constructor(
    private readonly stage: Stage,
    public options: DriverOptions,
  ) {}

  get id(): number {
    return this.options.memberId;
  }

  get sender(): Sender {
    const { memberId: id, peerAddress: address, role, diskless } = this.options;
    return { id, address, role, diskless };
  }

  get voters(): string[] {
    return this.status.members.filter(({ voter }) => voter).map(({ name }) => name);
  }

  get stores(): { log: LogStore; snapshots: SnapshotStore } {
    return { log: this.logStore(), snapshots: this.snapshotStore() };
  }

  start(changes: Partial<DriverOptions> = {}): this {
    this.options = { ...this.options, ...changes };
    this.run++;
    this.running = true;
    this.items = [];
    this.failure = undefined;
    this.status = { ...this.status, loading: true };
    this.driver = startDriver(this.options, {
      ...this.stores,
      clock: this.clock(),
      random: () => this.stage.random(),
      transport: this.stage.transportOf(this),
      machine: this.machine(),
      events: {
        status: (status) => (this.status = status),
        timing: (offsetMs, freshAsOfMs) => (this.timing = { offsetMs, freshAsOfMs }),
        broadcastReceived: (_, payload) => this.broadcasts.push(String(payload)),
        log: (_, message) => this.logs.push(message),
        failed: (error) => {
          this.failure = error;
          this.kill();
        },
      },
    });
    return this;
  }

  kill(): void {
    this.running = false;
    this.run++;
    this.stage.schedule(1, () =>
      this.stage.live.forEach((node) => node.driver.peerClosed(this.id)),
    );
  }

  propose(item: string): number {
    this.driver.propose(++this.lastTicket, Buffer.from(item));
    return this.lastTicket;
  }

  /** "applied", "refused" or "unknown". */
  write(item: string): string {
    const ticket = this.propose(item);
    return this.stage.until(() => this.outcomes.get(ticket));
  }

  private later(delayMs: number, work: () => void): { cancel(): void } {
    const { run } = this;
    let cancelled = false;
    this.stage.schedule(delayMs, () => !cancelled && run === this.run && work());
    return { cancel: () => (cancelled = true) };
  }

  private soon<T>(done: Done<T>, work: () => Result<T>): void {
    this.later(1, () => done(work()));
  }

  private clock(): Clock {
    return {
      monotonicMs: () => this.stage.nowMs,
      wallMs: () => this.stage.wallMs + this.clockSkewMs,
      after: (delayMs, work) => this.later(delayMs, work),
      defer: (work) => void this.later(0, work),
    };
  }

  private logStore(): LogStore {
    const write: LogStore["write"] = (change, done) => {
      if (this.disk === "hung") return void this.later(10, () => write(change, done));
      this.soon(done, () => {
        if (this.disk === "full") return { ok: false, error: new Error("no space left") };
        const { truncateFrom = Infinity, compactThrough = 0, records, state } = change;
        const kept = this.records.filter((r) => r.index < truncateFrom && r.index > compactThrough);
        this.records = [...kept, ...records];
        this.state = state ?? this.state;
        return ok(undefined);
      });
    };
    return {
      load: () => ({
        state: this.state,
        firstIndex: this.records.at(0)?.index ?? 1,
        lastIndex: this.records.at(-1)?.index ?? 0,
      }),
      read: (from, to) => this.records.filter(({ index }) => index >= from && index <= to),
      write,
    };
  }

  private snapshotStore(): SnapshotStore {
    return {
      latest: () => this.snapshot?.info,
      discard: (done) => this.soon(done, () => ok((this.snapshot = undefined))),
      fetch: (from, accepts, done) =>
        this.soon(done, () => {
          const source = this.stage.reach(this, from)?.snapshot;
          if (!source || source.damaged) return { ok: false, error: new Error("it broke off") };
          if (!accepts(source.info)) return { ok: false, error: new Error("unconfirmed") };
          this.snapshot = { ...source };
          return ok(source.info);
        }),
    };
  }

  private machine(): MachineLink {
    const assembler = new BatchAssembler();
    return {
      apply: ({ steps }) => {
        for (const step of steps) {
          if (step.type === "failed") this.outcomes.set(step.ticket, step.failure);
          if (step.type === "part") assembler.add(step.originId, step.payload);
          if (step.type !== "batch") continue;
          this.items.push(String(assembler.complete(step).payload));
          this.outcomes.set(step.ticket, "applied");
        }
      },
      backlogBytes: () => this.machineBacklogBytes,
      snapshot: (header, done) => {
        if (this.snapshotsFail)
          return this.soon(done, () => ({ ok: false, error: new Error("no room") }));
        const source = assembler.snapshot({ next: () => undefined, close() {} });
        const chunks: Uint8Array[] = [];
        for (let chunk; (chunk = source.next());) chunks.push(chunk);
        const bytes = this.items.join("").length;
        const snapshot = { info: { ...header, bytes }, items: [...this.items], chunks };
        this.soon(done, () => ok((this.snapshot = snapshot).info));
      },
      restore: (done) =>
        this.soon(done, () => {
          const { info, items, damaged, chunks = [] } = this.snapshot!;
          if (damaged) return { ok: false, error: new CorruptionError("snapshot.qs is damaged") };
          const sink = assembler.restore({ write() {}, finish() {}, abort() {} });
          for (const chunk of chunks) sink.write(chunk);
          sink.finish();
          this.items = [...items];
          return ok(info);
        }),
      digest: (done) => {
        const digest = this.items.join();
        this.soon(done, () => ok(digest));
      },
      reset: () => (this.items = []),
    };
  }
}
