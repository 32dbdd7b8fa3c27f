import { ArgsPool } from "./args-pool.js";
import type { Args } from "./slice.js";

const CR = 0x0d;
const STAR = 0x2a;
const DOLLAR = 0x24;
const ZERO = 0x30;

/** What `tryRead` takes at most. */
const PLAIN_COMMAND = { arguments: 32, valueBytes: 99_999 } as const;

/** Reads a command that is whole and well formed in one pass, and allocates nothing. */
export class CommandReader {
  /** Where the last command read ended. */
  end = 0;
  private readonly pool = new ArgsPool();

  /**
   * Reads the array of bulk strings at `at`, which must be sound, as in a log entry. The result is
   * valid until the next call.
   */
  read(buffer: Buffer, at: number): Args {
    const args = this.pool.lend(this.header(buffer, at));
    for (let position = 0; position < args.length; position++) {
      const arg = args[position];
      const length = this.header(buffer, this.end);
      // A store of a reference costs a write barrier, and most are of the same buffer.
      if (arg.buffer !== buffer) arg.buffer = buffer;
      arg.start = this.end;
      arg.end = this.end + length;
      this.end = arg.end + 2;
    }
    return args;
  }

  /** Like `read` for any bytes: gives `undefined` unless a plain command lies whole before `end`. */
  tryRead(buffer: Buffer, at: number, end: number): Args | undefined {
    const count = this.tryHeader(buffer, at, end, STAR);
    if (count < 1 || count > PLAIN_COMMAND.arguments) return undefined;
    const args = this.pool.lend(count);
    for (let position = 0; position < count; position++) {
      const arg = args[position];
      const length = this.tryHeader(buffer, this.end, end, DOLLAR);
      if (length < 0 || this.end + length + 2 > end) return undefined;
      if (arg.buffer !== buffer) arg.buffer = buffer;
      arg.start = this.end;
      arg.end = this.end + length;
      this.end = arg.end + 2;
    }
    return args;
  }

  /** Lets go of the buffer that the last command was in. */
  release(): void {
    this.pool.release();
  }

  private header(buffer: Buffer, at: number): number {
    let count = 0;
    for (at++; at < buffer.length && buffer[at] !== CR; at++)
      count = count * 10 + buffer[at] - ZERO;
    this.end = at + 2;
    return count;
  }

  /** Gives -1 for anything but the type, a small count with no leading zero, and a line's end. */
  private tryHeader(buffer: Buffer, at: number, end: number, type: number): number {
    if (at + 4 > end || buffer[at] !== type) return -1;
    let count = buffer[++at] - ZERO;
    if (count < 0 || count > 9) return -1;
    for (let byte = buffer[++at]; byte !== CR; byte = buffer[++at]) {
      if (byte < ZERO || byte > ZERO + 9 || count === 0 || at + 3 > end) return -1;
      count = count * 10 + byte - ZERO;
      if (count > PLAIN_COMMAND.valueBytes) return -1;
    }
    this.end = at + 2;
    return count;
  }
}
