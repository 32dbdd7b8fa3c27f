import { CommandError } from "../errors.js";

/** A command reads the whole of a document, and a write copies it, so documents stay small. */
export const LARGEST_DOCUMENT_BYTES = 16 * 1024 * 1024;
export const DEEPEST_NESTING = 128;
export const MOST_MATCHES = 1_000_000;
const MOST_STEPS = 50_000_000;
const BYTES_PER_STEP = 16;

export function checkSize(bytes: number): void {
  if (bytes <= LARGEST_DOCUMENT_BYTES) return;
  throw new CommandError(
    `ERR a JSON document may not be larger than ${LARGEST_DOCUMENT_BYTES} bytes`,
  );
}

export function checkNesting(depth: number): void {
  if (depth <= DEEPEST_NESTING) return;
  throw new CommandError(
    `ERR recursion limit exceeded: JSON may nest ${DEEPEST_NESTING} levels deep`,
  );
}

/** Bounds what one command does, since a short path can ask for very much: `$..*..*..*`. */
export class Work {
  private steps = 0;

  /** `charge` passes the work on to the budget of a script. */
  constructor(private readonly charge: (steps: number) => void) {}

  spend(steps: number): void {
    this.charge(steps);
    this.steps += steps;
    if (this.steps > MOST_STEPS) {
      throw new CommandError(`ERR the JSON command would take more than ${MOST_STEPS} steps`);
    }
  }

  spendBytes(bytes: number): void {
    this.spend(1 + Math.floor(bytes / BYTES_PER_STEP));
  }
}
