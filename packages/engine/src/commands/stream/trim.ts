import { type Args, keywordOf } from "#resp";
import type { Stream } from "#store";
import { CommandError, syntaxError } from "../../errors.js";
import { integerOf } from "../../numbers/index.js";
import { idOf, isSymbol } from "./id.js";

/**
 * With `~`, Redis removes only whole nodes, which hold 100 entries unless those are large. Our
 * pages differ from node to node, so we remove whole hundreds, counted from the oldest entry.
 */
export const ENTRIES_PER_BLOCK = 100;
const DEFAULT_LIMIT = 100 * ENTRIES_PER_BLOCK;

/** The trimming options that `XADD` and `XTRIM` share. */
export class Trim {
  private maxLength: number | undefined;
  private minId: bigint | undefined;
  private approximate = false;
  private limit: number | undefined;

  get hasThreshold(): boolean {
    return this.maxLength !== undefined || this.minId !== undefined;
  }

  /** Reads the option at `at`, if it is one of these, and returns how many arguments it took. */
  parse(args: Args, at: number): number {
    const option = at + 1 < args.length ? keywordOf(args[at]) : "";
    if (option === "limit") {
      this.limit = notNegative(integerOf(args[at + 1]), "LIMIT");
      return 2;
    }
    if (option !== "maxlen" && option !== "minid") return 0;
    if (this.hasThreshold) {
      throw misuse("MAXLEN and MINID options at the same time are not compatible");
    }
    const mayHaveSign = at + 2 < args.length;
    this.approximate = mayHaveSign && isSymbol(args[at + 1], "~");
    const taken = this.approximate || (mayHaveSign && isSymbol(args[at + 1], "=")) ? 3 : 2;
    const threshold = args[at + taken - 1];
    if (option === "minid") this.minId = idOf(threshold);
    else this.maxLength = notNegative(integerOf(threshold), "MAXLEN");
    return taken;
  }

  /** Checks the options against each other, once all are read. */
  check(needsThreshold: boolean): void {
    if (this.limit && !this.hasThreshold) {
      throw misuse("LIMIT cannot be used without specifying a trimming strategy");
    }
    if (needsThreshold && !this.hasThreshold) {
      throw misuse("XTRIM must be called with a trimming strategy");
    }
    if (this.limit !== undefined && !this.approximate) {
      throw misuse("LIMIT cannot be used without the special ~ option");
    }
  }

  /** How many of the oldest entries are to go. */
  excessOf(stream: Stream): number {
    const { length } = stream;
    const excess =
      this.minId === undefined
        ? Math.max(length - (this.maxLength ?? length), 0)
        : stream.countBelow(this.minId);
    if (!this.approximate) return excess;
    const allowed = Math.min(excess, (this.limit ?? DEFAULT_LIMIT) || Infinity);
    return allowed === length ? length : allowed - (allowed % ENTRIES_PER_BLOCK);
  }
}

function notNegative(value: number, option: string): number {
  if (value < 0) throw new CommandError(`ERR The ${option} argument must be >= 0.`);
  return value;
}

function misuse(problem: string): CommandError {
  return new CommandError(`${syntaxError().message}, ${problem}`);
}
