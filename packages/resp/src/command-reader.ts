import { ArgsPool } from "./args-pool.js";
import type { Args } from "./slice.js";

const CR = 0x0d;

/** Reads commands that are known to be whole and well formed, such as those in a log entry. */
export class CommandReader {
  /** Where the last command read ended. */
  end = 0;
  private readonly pool = new ArgsPool();

  /** Reads the array of bulk strings at `at`. The result is valid until the next call. */
  read(buffer: Buffer, at: number): Args {
    const args = this.pool.lend(this.header(buffer, at));
    for (const arg of args) {
      const length = this.header(buffer, this.end);
      arg.buffer = buffer;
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
      count = count * 10 + buffer[at] - 0x30;
    this.end = at + 2;
    return count;
  }
}
