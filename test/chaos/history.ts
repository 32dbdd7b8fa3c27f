import type { Random } from "../sim/random.js";
import { describe, findViolation, type Operation } from "./linearizability.js";
import type { Command } from "./model.js";

/** What a key is used as. Each use shows other faults: a counter doubles, a journal reorders. */
const USES: Record<string, (token: string) => Command[]> = {
  counter: () => [["INCR"]],
  journal: (token) => [["APPEND", token]],
  register: (token) => [
    ["SET", token],
    ["GETSET", token],
  ],
  lock: (token) => [["SETNX", token], ["GETDEL"]],
};

// The search is exponential in the unknown outcomes, so a key is retired before it has many.
const MAX_OPERATIONS_PER_KEY = 150;
const MAX_WRITES_IN_DOUBT_PER_KEY = 6;

export interface Key {
  readonly name: string;
  readonly use: string;
  readonly operations: Operation[];
  /** Writes that are in flight or whose outcome is unknown. */
  writesInDoubt: number;
}

/** Everything that the clients sent and were told, by key. */
export class History {
  readonly keys: Key[] = [];
  private readonly active = new Map<string, Key>();
  private tokens = 0;

  constructor(
    private readonly random: Random,
    private readonly keyPrefix = "",
  ) {}

  /** One of the few keys that all clients contend for at present. */
  pickKey(): Key {
    const use = this.random.pick(Object.keys(USES));
    let key = this.active.get(use);
    if (!key || isSpent(key)) {
      const name = `${this.keyPrefix}${use}:${this.keys.length}`;
      key = { name, use, operations: [], writesInDoubt: 0 };
      this.keys.push(key);
      this.active.set(use, key);
    }
    return key;
  }

  /** No two writes carry the same value. */
  pickWrite(key: Key): Command {
    return this.random.pick(USES[key.use](`${(this.tokens++).toString(36)},`));
  }

  /** Throws if some key's history is not linearizable. */
  check(): void {
    for (const { name, operations } of this.keys) {
      const violation = findViolation(operations);
      if (violation) throw new Error(describe(name, violation));
    }
  }
}

function isSpent({ operations, writesInDoubt }: Key): boolean {
  return (
    operations.length >= MAX_OPERATIONS_PER_KEY || writesInDoubt >= MAX_WRITES_IN_DOUBT_PER_KEY
  );
}
