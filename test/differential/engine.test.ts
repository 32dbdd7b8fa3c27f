import { describe, expect, test } from "vitest";
import { needs, startRedis } from "../support/testing.js";
import { EngineTarget } from "./engine-target.js";
import { type Command, type Family, generatorsOf } from "./family.js";
import { FAMILIES } from "./generators/index.js";
import { divergenceIn } from "./replay.js";
import { findDifference, MIXES } from "./search.js";
import { generateSequence } from "./sequence.js";
import { ServerTarget } from "./server-target.js";

/** An engine with a planted bug: it runs something else in place of some commands. */
class FaultyTarget extends EngineTarget {
  constructor(private readonly fault: (command: Command) => Command) {
    super();
  }

  override send(commands: readonly Command[]) {
    return super.send(commands.map(this.fault));
  }
}

const FEW_COMMANDS: Family = {
  name: "few",
  generators: {
    strlen: () => "string",
    // On a new field both commands answer 1 and store 1.
    hincrby: (dice) => ["hash", dice.int(0, 1e9), 1],
    setnx: (dice) => [dice.pick(["a", "b"]), "value"],
  },
};

const lengthAsExistence = ([name, ...args]: Command) => [name.replace("strlen", "exists"), ...args];
const hincrbyAsHset = ([name, ...args]: Command) => [name.replace("hincrby", "hset"), ...args];
const setnxOfAnotherValue = (command: Command) =>
  command.map((word) => word.replace("value", "plant"));

describe.runIf(needs("redis-server"))("beside redis-server", () => {
  test.each(MIXES)("the engine answers $name commands alike", async ({ families }) => {
    const redis = await ServerTarget.connect(await startRedis());
    const seeds = { first: 0, count: 30 };
    expect(
      (await findDifference(redis, new EngineTarget(), families, seeds))?.report,
    ).toBeUndefined();
  });

  test.each([
    { seenIn: "a reply", fault: lengthAsExistence, words: /strlen.*\n {2}Redis/ },
    { seenIn: "a notification", fault: hincrbyAsHset, words: /hincrby/ },
    { seenIn: "the final contents", fault: setnxOfAnotherValue, words: /Redis: .*\n.*plant/ },
  ])("a bug that shows in $seenIn is found and shrunk", async ({ fault, words }) => {
    const redis = await ServerTarget.connect(await startRedis());
    const faulty = new FaultyTarget(fault);
    const failure = await findDifference(redis, faulty, [FEW_COMMANDS], { first: 0, count: 10 });
    expect(failure?.report).toMatch(words);
    expect(failure?.sequence.length).toBeLessThanOrEqual(2);
  });
});

test.each([
  ...MIXES,
  { name: "expiring hash", families: FAMILIES.filter(({ name }) => name.startsWith("hash")) },
])("a snapshot and restore amid $name commands changes no reply and no digest", ({ families }) => {
  for (let seed = 0; seed < 10; seed++) {
    const sequence = generateSequence(families, seed, { length: 300, forRedis: false });
    expect(divergenceIn(sequence, seed, generatorsOf(FAMILIES)), `seed ${seed}`).toBeUndefined();
  }
});
