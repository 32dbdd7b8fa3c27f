import { type Args, parseReply, type Reply, ReplyWriter, sliceOf } from "#resp";
import { BatchCaller, type BatchTerms, BatchWriter } from "./batch.js";
import type { Engine } from "./engine.js";
import { CommandError } from "./errors.js";
import { Random } from "./random.js";

const TERMS: BatchTerms = { outOfMemory: false, maxReplyBytes: 2 ** 30, maxValueBytes: 2 ** 29 };

/** Drives an engine with no cluster: each command is a log entry of its own, or a local read. */
export class Standalone {
  /** The time of the commands that follow. */
  nowMs = 1_800_000_000_000;
  terms = TERMS;
  readonly caller = new BatchCaller();

  private readonly batch = new BatchWriter();
  private readonly reply = new ReplyWriter();

  constructor(
    /** May be replaced, as by one that was restored from this one's snapshot. */
    public engine: Engine,
    private readonly seeds = new Random(),
  ) {}

  call(...values: readonly (string | number | Buffer)[]): Reply {
    const args = values.map((value) => sliceOf(typeof value === "number" ? String(value) : value));
    return parseReply(this.run(args));
  }

  /** The reply's bytes. A blocking command answers as at its timeout. */
  run(args: Args): Buffer {
    const { batch, caller, engine, nowMs, reply, terms } = this;
    try {
      const command = engine.commands.resolve(args);
      if (command.isLogged) {
        batch.addArgs(caller, command.spec.prepare?.(args) ?? args);
        const payload = batch.finish(terms);
        engine.open({ timeMs: nowMs, seed: this.seeds.uint32(), originId: 1, payload });
        engine.applyNext(reply);
      } else {
        engine.prepareReads(nowMs, terms);
        engine.read(command, args, caller, reply);
      }
    } catch (error) {
      if (!(error instanceof CommandError)) throw error;
      reply.error(error.message);
    }
    return reply.take();
  }
}
