import type { Protocol, Reply } from "#resp";
import type { Command, Generator } from "./family.js";
import { itemsOf, shapeOf, showCommand, showReply, wordOf } from "./replies.js";
import type { Target } from "./target.js";

/** Sequences keep to these, apart from spoiled commands. */
const DATABASES = ["0", "1", "2"];

const READERS: Readonly<Record<string, (key: string) => Command[]>> = {
  string: (key) => [["get", key]],
  list: (key) => [["lrange", key, "0", "-1"]],
  hash: (key) => [["hgetall", key]],
  set: (key) => [["smembers", key]],
  zset: (key) => [["zrange", key, "0", "-1", "WITHSCORES"]],
  stream: (key) => [
    ["xrange", key, "-", "+"],
    ["xinfo", "GROUPS", key],
  ],
};

/** Sends sequences to Redis and to one of ours. */
export class Comparison {
  constructor(
    private readonly redis: Target,
    private readonly ours: Target,
    private readonly generators: ReadonlyMap<string, Generator>,
  ) {}

  /** The first difference in replies, notifications or final contents, if there is one. */
  async differenceIn(
    sequence: readonly Command[],
    protocol: Protocol,
  ): Promise<string | undefined> {
    await Promise.all([this.redis.reset(protocol), this.ours.reset(protocol)]);
    const framed = sequence.flatMap((command) => {
      const { preface, repair } = this.generators.get(command[0]) ?? {};
      const after = command.length > 1 ? repair?.(command) : undefined;
      return [preface, command, after].filter((part) => part !== undefined);
    });
    const inReplies = await this.inReplies(framed);
    const inEvents = await this.inEvents();
    return inReplies ?? inEvents ?? (await this.inReplies(await this.readersOfContents()));
  }

  private async inReplies(commands: readonly Command[]): Promise<string | undefined> {
    const blocks = (command: Command): boolean => this.generators.get(command[0])?.blocks ?? false;
    const [expected, actual] = await Promise.all([
      this.redis.send(commands, blocks),
      this.ours.send(commands, blocks),
    ]);
    const at = commands.findIndex((command, i) => !this.agree(command, expected[i], actual[i]));
    if (at < 0) return undefined;
    return contrast(showCommand(commands[at]), showReply(expected[at]), showReply(actual[at]));
  }

  private agree(command: Command, expected: Reply, actual: Reply): boolean {
    const { normalize, random, tolerance } = this.generators.get(command[0]) ?? {};
    if (tolerance && expected.type === "integer" && actual.type === "integer") {
      const gap = BigInt(expected.value) - BigInt(actual.value);
      return expected.value < 0 ? gap === 0n : Math.abs(Number(gap)) <= tolerance;
    }
    const show = (reply: Reply): string => {
      if (reply.type === "error") return showReply(reply);
      return showReply(random ? shapeOf(reply) : (normalize?.(reply, command) ?? reply));
    };
    return show(expected) === show(actual);
  }

  private async inEvents(): Promise<string | undefined> {
    const both = await Promise.all([this.redis.takeEvents(), this.ours.takeEvents()]);
    const [expected, actual] = both.map((events) => JSON.stringify(events));
    return expected === actual ? undefined : contrast("notifications", expected, actual);
  }

  /** Commands that list every key that Redis holds, and read its value and its deadline. */
  private async readersOfContents(): Promise<Command[]> {
    const readers: Command[] = [];
    for (const database of DATABASES) {
      const listing = [
        ["select", database],
        ["keys", "*"],
      ];
      const keys = itemsOf((await this.redis.send(listing))[1]).map(wordOf);
      const types = await this.redis.send(keys.map((key) => ["type", key]));
      readers.push(...listing);
      keys.forEach((key, i) =>
        readers.push(...READERS[wordOf(types[i])](key), ["pexpiretime", key]),
      );
    }
    return readers;
  }
}

const LONGEST_SHOWN = 1500;

function contrast(subject: string, expected: string, actual: string): string {
  const lines = [subject, `  Redis: ${expected}`, `  ours:  ${actual}`];
  return lines.map((line) => line.slice(0, LONGEST_SHOWN)).join("\n");
}
