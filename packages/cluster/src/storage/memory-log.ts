import { asError } from "../errors.js";
import type { Done, LogRecord, LogStore, LogWrite, StoredLog } from "../ports.js";
import { EMPTY_LOG, LogView } from "./log-view.js";

/** The log of a node that writes no file. */
export class MemoryLog implements LogStore {
  private readonly view = new LogView(EMPTY_LOG);

  load(): StoredLog {
    return this.view.bounds;
  }

  read(from: number, to: number, maxBytes: number): LogRecord[] {
    return this.view.read(from, to, maxBytes);
  }

  write(change: LogWrite, done: Done): void {
    try {
      this.view.apply(change);
      queueMicrotask(() => done({ ok: true, value: undefined }));
    } catch (error) {
      queueMicrotask(() => done({ ok: false, error: asError(error) }));
    }
  }
}
