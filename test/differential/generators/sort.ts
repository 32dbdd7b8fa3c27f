import type { Dice, Words } from "../dice.js";
import type { Command, Family, Generator } from "../family.js";

const element = (dice: Dice): Words => (dice.chance(0.97) ? dice.int(0, 9) : dice.member());
const elements = (dice: Dice): Words => dice.repeat(1, 6, () => element(dice));
const weight = (dice: Dice): Words =>
  dice.chance(0.9) ? dice.int(-9, 9) / 2 : dice.oneOf(dice.float(), dice.garbage());
const pattern = (dice: Dice): Words =>
  dice.oneOf("w*", "w*", "h*->f", "h*->", "h*", "w*->f", "#", "nosort");

function sorting(dice: Dice): Words {
  const option = (): Words =>
    dice.oneOf(
      ...["ASC", "DESC", "ALPHA", ["LIMIT", dice.int(-1, 4), dice.int(-1, 4)]],
      ...[
        ["BY", pattern(dice)],
        ["GET", pattern(dice)],
        ["STORE", dice.key()],
      ],
    );
  return [dice.key(), dice.repeat(0, 4, option)];
}

/** Leaves out the orders that are each server's own: that of a set, and that of equal weights. */
function hasOneOrder(command: Command): boolean {
  const by = command.filter((_, at) => command[at - 1] === "BY");
  if (by.length === 0) return true;
  if (by.some((word) => !word.includes("*"))) return command[1] === "list" || command[1] === "zset";
  return !command.includes("ALPHA") || (command[1] === "list" && !command.includes("LIMIT"));
}

const sorter: Generator = {
  weight: 2,
  args: sorting,
  admits: hasOneOrder,
  // Redis's SORT fails if an earlier command left `errno` set, and parsing a score clears it.
  preface: ["zadd", "absent", "XX", "0", "m"],
};

export const sort: Family = {
  name: "sort",
  setup: (dice) => [
    ["rpush", "list", elements(dice)],
    ["rpush", "a", elements(dice)],
    ["sadd", "b", elements(dice)],
    ["zadd", dice.oneOf("c", "zset"), dice.repeat(1, 6, () => [dice.int(0, 3), element(dice)])],
    ["mset", dice.repeat(1, 9, () => [`w${dice.int(0, 9)}`, weight(dice)])],
    ...dice.repeat(1, 5, () => ["hset", `h${dice.int(0, 9)}`, "f", weight(dice)]),
  ],
  generators: { sort: sorter, sort_ro: sorter },
};
