import type { BlockRequest } from "#engine";
import type { ReplyWriter } from "#resp";
import type { Connection } from "../connections/connection.js";
import type { Route } from "./routes.js";

/** How a command in the log ended. Its reply is in `reply` from `mark` on, and may be rewritten. */
export interface Outcome {
  readonly reply: ReplyWriter;
  readonly mark: number;
  /** Set if the command did not apply, or may not have; the reply is then the error. */
  readonly failure?: "refused" | "unknown";
  readonly blocked?: BlockRequest;
}

/**
 * One place in the order in which a batch's replies are made. With no `bytes` it is the batch's
 * next command; with `bytes` and a `route` it is a read; with `bytes` alone, a ready reply.
 */
export class Slot {
  constructor(
    /** Absent for the node's own commands. */
    readonly connection: Connection | undefined,
    /** What to account the command to, if anything. */
    readonly route: Route | undefined,
    /** What this takes of the bytes that may wait for the log. */
    readonly weightBytes: number,
    /** A read's request, from `at` on, or a reply's bytes. */
    readonly bytes: Buffer | undefined,
    readonly at: number,
    readonly settled: ((outcome: Outcome) => void) | undefined,
  ) {}
}

/** What the origin keeps of a batch until the batch applies or fails. */
export class PendingBatch {
  readonly slots: Slot[] = [];
  readonly openedMs = performance.now();
}
