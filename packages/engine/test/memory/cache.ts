import {
  Engine,
  evictionPolicyOf,
  ExpiryFinder,
  type KeyList,
  Standalone,
  UseTracker,
  VictimPicker,
} from "#engine";
import { type Args, copyOf, sliceOf } from "#resp";
import { BatchCaller, BatchWriter } from "../../src/batch.js";

/** An engine with the janitor's parts, which a test turns by hand. */
export class Cache {
  readonly engine = new Engine();
  readonly client = new Standalone(this.engine);
  readonly db = this.engine.keyspace.databases[0];
  readonly uses = new UseTracker(this.engine.keyspace);
  readonly finder = new ExpiryFinder(this.engine.keyspace);
  private readonly picker = new VictimPicker(this.engine.keyspace);

  constructor(maxmemoryPolicy = "noeviction") {
    this.configure(maxmemoryPolicy);
  }

  configure(maxmemoryPolicy: string): void {
    const change = JSON.stringify({ maxmemoryBytes: 1, maxmemoryPolicy });
    this.apply([[sliceOf("_configure"), sliceOf(change)]]);
    this.uses.follow(evictionPolicyOf(this.engine.settings));
  }

  pick(bytes: number): Args[] {
    const policy = evictionPolicyOf(this.engine.settings)!;
    this.uses.follow(policy);
    return commandsOf(this.picker.pick(policy, bytes, this.uses.s3Fifo));
  }

  evictTo(keyCount: number): void {
    const { db, engine } = this;
    while (db.size > keyCount) {
      this.apply(this.pick(((db.size - keyCount) * engine.keyspace.usedBytes) / db.size));
    }
  }

  findExpired(): Args[] {
    return commandsOf(this.finder.find(this.client.nowMs));
  }

  apply(commands: readonly Args[]): void {
    if (commands.length === 0) return;
    const batch = new BatchWriter();
    for (const args of commands) batch.addArgs(new BatchCaller(), args);
    const payload = batch.finish(this.client.terms);
    this.engine.apply({ timeMs: this.client.nowMs, seed: 7, originId: 1, payload });
  }

  /** How many of the keys `prefix0` to `prefix<count - 1>` are there. */
  count(prefix: string, count: number): number {
    return range(count).filter((i) => this.db.has(sliceOf(prefix + i))).length;
  }
}

export function range(count: number): number[] {
  return Array.from({ length: count }, (_, i) => i);
}

function commandsOf(list: KeyList): Args[] {
  return list.commands.map((args) => args.map(copyOf));
}
