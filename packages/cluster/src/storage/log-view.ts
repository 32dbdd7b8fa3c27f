import type { LogRecord, LogWrite, StoredLog } from "../ports.js";

export const EMPTY_LOG: StoredLog = { state: undefined, firstIndex: 1, lastIndex: 0 };

/** A stored log as it will be once some more writes are made to it. It holds their records. */
export class LogView {
  private state: Uint8Array | undefined;
  private firstIndex: number;
  private lastIndex: number;
  /** The log's last records: those that the stored log lacks. */
  private records: LogRecord[] = [];

  constructor(base: StoredLog) {
    this.state = base.state;
    this.firstIndex = base.firstIndex;
    this.lastIndex = base.lastIndex;
  }

  get bounds(): StoredLog {
    return { state: this.state, firstIndex: this.firstIndex, lastIndex: this.lastIndex };
  }

  get tail(): readonly LogRecord[] {
    return this.records;
  }

  private get tailIndex(): number {
    return this.lastIndex - this.records.length + 1;
  }

  /** Throws, with nothing changed, if the write would leave a gap. */
  apply(change: LogWrite): void {
    const firstNew = change.records[0]?.index;
    // A write that is tried again after a failure replaces whatever is left of the first try.
    const keptLast = Math.min(
      this.lastIndex,
      (change.truncateFrom ?? Infinity) - 1,
      (firstNew ?? Infinity) - 1,
    );
    const keptFirst = Math.max(this.firstIndex, (change.compactThrough ?? 0) + 1);
    if (keptLast < keptFirst) {
      this.records = [];
      this.firstIndex = firstNew ?? (change.truncateFrom === 0 ? 1 : keptFirst);
      this.lastIndex = this.firstIndex - 1;
    } else if (firstNew !== undefined && firstNew !== keptLast + 1) {
      throw new Error(`log record ${firstNew} does not follow record ${keptLast}`);
    } else {
      this.keep(keptFirst, keptLast);
    }
    for (const record of change.records) this.records.push(record);
    this.lastIndex += change.records.length;
    this.state = change.state ?? this.state;
  }

  /** As `LogStore.read`. `readStored` supplies the records before the tail. */
  read(
    from: number,
    to: number,
    maxBytes: number,
    readStored?: (index: number) => LogRecord,
  ): LogRecord[] {
    const records: LogRecord[] = [];
    let bytes = 0;
    for (let index = from; index <= to; index++) {
      const stored = index >= this.firstIndex && index < this.tailIndex;
      const record = stored ? readStored?.(index) : this.records[index - this.tailIndex];
      if (!record) {
        throw new Error(
          `record ${index} is outside the log (${this.firstIndex}-${this.lastIndex})`,
        );
      }
      bytes += record.data.length;
      if (bytes > maxBytes && records.length > 0) break;
      records.push(record);
    }
    return records;
  }

  private keep(firstIndex: number, lastIndex: number): void {
    const { tailIndex } = this;
    this.records.length = Math.max(0, lastIndex - tailIndex + 1);
    if (firstIndex > tailIndex) this.records = this.records.slice(firstIndex - tailIndex);
    this.firstIndex = firstIndex;
    this.lastIndex = lastIndex;
  }
}
