import type { Dice, Words } from "../dice.js";
import type { Family, Generator } from "../family.js";

const end = (dice: Dice): Words => dice.oneOf("LEFT", "right");
const ends = (dice: Dice): Words => [end(dice), end(dice)];
const interval = (dice: Dice): Words => [dice.key(), dice.integer(), dice.integer()];
const popping = (dice: Dice): Words => [dice.key(), dice.maybe(dice.integer(4))];

function pushing(dice: Dice): Words {
  const many = dice.chance(0.03);
  return [
    dice.key(),
    dice.repeat(1, many ? 900 : 5, () => (dice.chance(0.8) ? dice.member() : dice.value())),
  ];
}

export function timeout(dice: Dice): Words {
  return dice.chance(0.8) ? dice.oneOf(0, 1, 0.01) : dice.float();
}

export function blocking(args: Generator["args"]): Generator {
  return { args, blocks: true };
}

export function multiPop(dice: Dice, side: Words): Words {
  const keys = dice.keys();
  return [keys.length, keys, side, dice.maybe(["COUNT", dice.integer(4)])];
}

export const lists: Family = {
  name: "list",
  generators: {
    lpush: { weight: 4, args: pushing },
    rpush: { weight: 4, args: pushing },
    lpushx: pushing,
    rpushx: pushing,
    lpop: popping,
    rpop: popping,
    llen: (dice) => dice.key(),
    lrange: interval,
    ltrim: interval,
    lindex: (dice) => [dice.key(), dice.integer()],
    lset: (dice) => [dice.key(), dice.integer(5), dice.value()],
    lrem: (dice) => [dice.key(), dice.integer(2), dice.member()],
    linsert: (dice) => [dice.key(), dice.oneOf("BEFORE", "after"), dice.member(), dice.value()],
    lpos: {
      // Redis overflows when it negates this rank.
      admits: (command) => !command.includes("-9223372036854775808"),
      weight: 2,
      args: (dice) => [
        [dice.key(), dice.member()],
        dice.repeat(0, 3, () => [dice.oneOf("RANK", "COUNT", "MAXLEN"), dice.integer(3)]),
      ],
    },
    lmove: (dice) => [dice.key(), dice.key(), ends(dice)],
    rpoplpush: (dice) => [dice.key(), dice.key()],
    lmpop: (dice) => multiPop(dice, end(dice)),
    blpop: blocking((dice) => [dice.keys(), timeout(dice)]),
    brpop: blocking((dice) => [dice.keys(), timeout(dice)]),
    blmove: blocking((dice) => [dice.key(), dice.key(), ends(dice), timeout(dice)]),
    brpoplpush: blocking((dice) => [dice.key(), dice.key(), timeout(dice)]),
    blmpop: blocking((dice) => [timeout(dice), multiPop(dice, end(dice))]),
  },
};
