import type { Reply } from "#resp";
import type { Dice, Words } from "../dice.js";
import type { Command, Family, Generator } from "../family.js";
import { note, wordOf } from "../replies.js";

const GREATEST = "18446744073709551615";
const AGES = "100000000";

const key = (dice: Dice): string => (dice.chance(0.75) ? "a" : dice.key());
const group = (dice: Dice): Words => [key(dice), dice.oneOf("g", "g", "g", "h")];
const consumer = (dice: Dice): Words => dice.oneOf("ann", "bob", "");
const count = (dice: Dice): Words =>
  dice.maybe(["COUNT", dice.chance(0.8) ? dice.int(1, 3) : dice.integer(2)]);
const minIdle = (dice: Dice): Words => dice.oneOf(0, 0, 0, -5, AGES);
const ids = (dice: Dice): Words => dice.repeat(1, 5, () => id(dice));

function id(dice: Dice): string {
  if (dice.chance(0.02))
    return dice.pick([`${GREATEST}-${GREATEST}`, `9-${GREATEST}`, "0-0", "+1", "02-1", "1--0"]);
  return `${dice.int(0, 4)}${dice.chance(0.8) ? `-${dice.int(0, 4)}` : ""}`;
}

function interval(dice: Dice, ends = ["-", "+"]): Words {
  return ends.map((end) => dice.oneOf(end, end, id(dice), `(${id(dice)}`));
}

function trim(dice: Dice): Words {
  const sign = dice.pick([[], [], ["="], ["~"]]);
  const threshold = dice.oneOf(["MAXLEN", sign, dice.int(-1, 12)], ["MINID", sign, id(dice)]);
  return [threshold, dice.maybe(["LIMIT", dice.integer(20)], sign[0] === "~" ? 0.4 : 0.05)];
}

function sources(dice: Dice, special: string): Words {
  const keys = dice.repeat(1, dice.pick([1, 3]), () => key(dice));
  const from = keys.map(() => dice.oneOf(special, special, 0, id(dice), dice.oneOf(0, "$", ">")));
  return [count(dice), dice.maybe(["BLOCK", dice.integer()], 0.15), "STREAMS", keys, from];
}

const position = (dice: Dice): Words => dice.oneOf(0, 0, "$", id(dice));
const entriesRead = (dice: Dice): Words => dice.maybe(["ENTRIESREAD", dice.int(-2, 6)], 0.25);

const UNCOMPARED_FACTS = ["idle", "seen-time", "radix-tree-keys", "radix-tree-nodes"];

/** Blanks what comes from the clock: some named facts, and the last number but one of a pending entry. */
function timeless(reply: Reply): Reply {
  if (!("items" in reply)) return reply;
  const { items } = reply;
  const isPending =
    items.length >= 3 &&
    items.length <= 4 &&
    items.slice(-2).every(({ type }) => type === "integer");
  const isBlanked = (at: number): boolean =>
    isPending
      ? at === items.length - 2
      : at > 0 && UNCOMPARED_FACTS.includes(wordOf(items[at - 1]));
  return {
    ...reply,
    items: items.map((item, at) => (isBlanked(at) ? note(item.type) : timeless(item))),
  };
}

/** A small idle time to wait for is a race with the clock. */
function isPatient(word: string | undefined): boolean {
  return !(Number(word) > 0 && word !== AGES);
}

/** With `~`, Redis also looks at entries that are deleted but still in their node. */
function trimsAlike(command: Command): boolean {
  return !(command.includes("~") && command.includes("MINID"));
}

function isComparableClaim(command: Command): boolean {
  const after = (option: string): string[] => command.filter((_, at) => command[at - 1] === option);
  return (
    isPatient(command[4]) &&
    after("IDLE").every((word) => word === "5000") &&
    after("TIME").every((word) => word === "-1") &&
    // Redis allocates for the whole count beforehand.
    after("COUNT").every((word) => !(Number(word) > 1e6 && Number(word) < 1e18))
  );
}

const claiming = (args: Generator["args"]): Generator => ({
  weight: 2,
  args: (dice) => [group(dice), consumer(dice), minIdle(dice), args(dice)],
  admits: isComparableClaim,
});

export const streams: Family = {
  name: "stream",
  generators: {
    xadd: {
      weight: 12,
      args: (dice) => [
        [key(dice), dice.maybe("NOMKSTREAM", 0.1), dice.maybe(trim(dice), 0.1)],
        dice.chance(0.85) ? `${dice.pick([0, 1, 1, 1, 2, 2, 2, 3, 3])}-*` : id(dice),
        dice.repeat(1, 2, () => [dice.member(), dice.member()]),
      ],
      admits: (command) => !command.includes("*") && trimsAlike(command),
    },
    xlen: key,
    xdel: (dice) => [key(dice), ids(dice)],
    xtrim: { args: (dice) => [key(dice), trim(dice)], admits: trimsAlike },
    xrange: (dice) => [key(dice), interval(dice), count(dice)],
    xrevrange: (dice) => [key(dice), interval(dice, ["+", "-"]), count(dice)],
    xsetid: (dice) => [
      [key(dice), id(dice), dice.maybe(["ENTRIESADDED", dice.int(-1, 20)])],
      dice.maybe(["MAXDELETEDID", id(dice)]),
    ],
    xread: { args: (dice) => sources(dice, "$"), blocks: true },
    xreadgroup: {
      weight: 6,
      args: (dice) => [
        "GROUP",
        dice.oneOf("g", "g", "h"),
        consumer(dice),
        dice.maybe("NOACK", 0.15),
        sources(dice, ">"),
      ],
      blocks: true,
    },
    xgroup: {
      weight: 6,
      args: (dice) =>
        dice.chance(0.5)
          ? ["CREATE", group(dice), position(dice), dice.maybe("MKSTREAM"), entriesRead(dice)]
          : dice.oneOf(
              ["SETID", group(dice), dice.oneOf(position(dice), "-"), entriesRead(dice)],
              [dice.oneOf("CREATECONSUMER", "DELCONSUMER"), group(dice), consumer(dice)],
              ["DESTROY", key(dice), dice.oneOf("g", "h", "h")],
            ),
    },
    xack: (dice) => [group(dice), ids(dice)],
    xpending: {
      weight: 2,
      args: (dice) => [
        group(dice),
        dice.maybe(
          [
            dice.maybe(["IDLE", minIdle(dice)]),
            interval(dice),
            dice.integer(),
            dice.maybe(consumer(dice)),
          ],
          0.7,
        ),
      ],
      admits: (command) => command[3] !== "IDLE" || isPatient(command[4]),
      normalize: timeless,
    },
    xclaim: claiming((dice) => [
      ids(dice),
      dice.repeat(0, 3, () =>
        dice.oneOf(
          "FORCE",
          "JUSTID",
          ["IDLE", 5000],
          ["TIME", -1],
          ["RETRYCOUNT", dice.integer()],
          ["LASTID", id(dice)],
        ),
      ),
    ]),
    xautoclaim: claiming((dice) => [interval(dice, ["-"]), count(dice), dice.maybe("JUSTID")]),
    xinfo: {
      weight: 4,
      args: (dice) =>
        dice.oneOf(
          ["STREAM", key(dice), dice.maybe(["FULL", count(dice)], 0.7)],
          ["GROUPS", key(dice)],
          ["CONSUMERS", group(dice)],
        ),
      normalize: timeless,
    },
  },
};
