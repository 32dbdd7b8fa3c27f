import { BatchCaller, BatchWriter } from "#engine";
import { sliceOf } from "#resp";
import type { Random } from "./random.js";

/** `K` stands for a key of the line's type, `V` for a value and `N` for a small number. */
const COMMANDS = {
  string: ["SET K V", "SET K V PX N0", "APPEND K V", "GETDEL K", "SETNX K V", "RENAME K K"],
  counter: ["INCR K", "INCRBY K N", "INCRBYFLOAT K 0.N", "PEXPIRE K N00", "PERSIST K"],
  list: ["RPUSH K V V", "LPOP K", "LMOVE K K LEFT RIGHT", "PEXPIRE K N0"],
  hash: ["HSET K V V", "HINCRBY K N N", "HDEL K N"],
  set: ["SADD K V V N", "SPOP K", "SUNIONSTORE K K K"],
  zset: ["ZADD K N V", "ZINCRBY K N N", "ZPOPMIN K"],
  stream: ["XADD K * V V", "XTRIM K MAXLEN N"],
};
const LINES = Object.entries(COMMANDS).flatMap(([type, lines]) =>
  lines.map((line) => ({ type, line })),
);

const TERMS = { outOfMemory: false, maxReplyBytes: 1 << 20, maxValueBytes: 1 << 20 };

/** Makes batches of real commands. Each comes from a connection of its own, so no two are alike. */
export class Workload {
  private readonly batch = new BatchWriter();
  private readonly caller = new BatchCaller();

  constructor(private readonly random: Random) {}

  next(): { payload: Buffer; commands: number } {
    const commands = this.random.between(1, 3);
    this.caller.connectionId++;
    this.add("INCR batches");
    for (let left = commands - 1; left > 0; left--) {
      const { type, line } = this.random.pick(LINES);
      this.add(line.replace(/(?<=[ .])[KVN](?![A-Z])/g, (hole) => this.fill(hole, type)));
    }
    const payload = this.batch.finish(TERMS);
    return { payload: Buffer.from(payload), commands };
  }

  private fill(hole: string, type: string): string {
    if (hole === "K") return `${type}:${this.random.between(1, 3)}`;
    return hole === "V" ? `v${this.random.between(1, 99)}` : String(this.random.between(1, 9));
  }

  private add(command: string): void {
    this.batch.addArgs(
      this.caller,
      command.split(" ").map((word) => sliceOf(word)),
    );
  }
}
