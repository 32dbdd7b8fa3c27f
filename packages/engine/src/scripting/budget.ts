import { CommandError } from "../errors.js";

/** What one run of a script may use. It decides results, so every node must have the same. */
export interface Budget {
  /** Loop turns and calls inside the interpreter. A Lua instruction takes one or a few. */
  readonly steps: number;
  /** Work outside the interpreter: commands, the elements they touch, and bytes moved. */
  readonly elements: number;
  /** The interpreter's whole memory, and the size of any one reply or encoded value. */
  readonly memoryBytes: number;
}

export const SCRIPT_BUDGET: Budget = {
  steps: 500_000_000,
  elements: 30_000_000,
  memoryBytes: 256 * 1024 * 1024,
};

/** How deep tables may nest where the host walks them, which it does on its own stack. */
export const DEEPEST_NESTING = 1000;

const BYTES_PER_ELEMENT = 16;

/** Ends a script at once. Nothing in Lua can catch it. */
export class ScriptAborted extends CommandError {
  constructor(reason: string) {
    super(`ERR ${reason}`);
  }
}

/** Counts the part of a budget that is spent outside the interpreter. */
export class Meter {
  private elementsLeft = 0;

  constructor(readonly budget: Budget) {}

  get elementsUsed(): number {
    return this.budget.elements - this.elementsLeft;
  }

  reset(): void {
    this.elementsLeft = this.budget.elements;
  }

  /** Once this has thrown it always throws, so a command cannot swallow the verdict. */
  readonly charge = (elements: number): void => {
    this.elementsLeft -= elements;
    if (!(this.elementsLeft >= 0)) throw exceeded(`${this.budget.elements} elements`);
  };

  /** Charges for one element of this size. */
  chargeBytes(bytes: number): void {
    this.charge(1 + Math.floor(bytes / BYTES_PER_ELEMENT));
  }

  checkSize(bytes: number): void {
    if (bytes > this.budget.memoryBytes) throw this.outOfMemory();
  }

  outOfMemory(): ScriptAborted {
    return exceeded(`${this.budget.memoryBytes} bytes of memory`);
  }

  outOfSteps(): ScriptAborted {
    return exceeded(`${this.budget.steps} steps`);
  }
}

function exceeded(what: string): ScriptAborted {
  return new ScriptAborted(`Script exceeded its budget of ${what}`);
}
