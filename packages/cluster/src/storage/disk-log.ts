import { reportTo } from "../errors.js";
import type { Done, LogRecord, LogStore, LogWrite, StoredLog } from "../ports.js";
import type { DiskReserve } from "./files.js";
import type { LogFile } from "./log-file.js";
import { LogView } from "./log-view.js";

/** Every commit sweeps out some compacted records. An idle log commits this often to finish. */
const SWEEP_INTERVAL_MS = 250;

/** The durable log: one synced transaction for each write, in turn. */
export class DiskLog implements LogStore {
  private lastCommit: Promise<void> = Promise.resolve();
  private readonly sweeper = setTimeout(() => this.sweep(), SWEEP_INTERVAL_MS).unref();
  private closed = false;

  constructor(
    private readonly file: LogFile,
    private stored: StoredLog,
    private readonly reserve: DiskReserve,
  ) {}

  load(): StoredLog {
    return this.stored;
  }

  read(from: number, to: number, maxBytes: number): LogRecord[] {
    const view = new LogView(this.stored);
    return view.read(from, to, maxBytes, (index) => this.file.readRecord(index));
  }

  write(change: LogWrite, done: Done): void {
    const commit = (): Promise<void> => this.commit(change);
    this.lastCommit = this.lastCommit.then(commit, commit);
    reportTo(done, this.lastCommit);
  }

  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.sweeper);
    await Promise.allSettled([this.lastCommit]);
    await this.file.close();
  }

  private async commit(change: LogWrite): Promise<void> {
    const view = new LogView(this.stored);
    view.apply(change);
    const { bounds, tail } = view;
    // A vote or a compaction may use the reserve: they are small, and the way out of a full disk.
    if (tail.length > 0) this.reserve.claim(tail.reduce((sum, { data }) => sum + data.length, 0));
    await this.file.commit(bounds, tail);
    this.stored = bounds;
    if (this.file.hasGarbage && !this.closed) this.sweeper.refresh();
  }

  private sweep(): void {
    // If this fails, so will the driver's next write, which is where the failure belongs.
    if (this.file.hasGarbage) this.write({ records: [] }, () => {});
  }
}
