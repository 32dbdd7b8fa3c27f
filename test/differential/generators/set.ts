import type { Dice, Words } from "../dice.js";
import type { Family } from "../family.js";
import { scanPage, unordered } from "../replies.js";
import { scanOptions } from "./generic.js";
import { picksFew } from "./hash.js";

function members(dice: Dice): Words {
  const prefix = dice.pick(["", "m"]);
  if (dice.chance(0.04)) return [dice.key(), dice.repeat(50, 600, (index) => prefix + index)];
  if (dice.chance(0.4)) return [dice.key(), dice.repeat(1, 5, () => dice.integer())];
  return [dice.key(), dice.repeat(1, 5, () => (dice.chance(0.9) ? dice.member() : dice.value()))];
}

const combining = { args: (dice: Dice) => dice.keys(4), normalize: unordered };
const storing = (dice: Dice): Words => [dice.key(), dice.keys()];
const picking = (dice: Dice): Words => [dice.key(), dice.maybe(dice.integer(6), 0.7)];

export const sets: Family = {
  name: "set",
  generators: {
    sadd: { weight: 8, args: members },
    srem: { weight: 2, args: members },
    smismember: members,
    sismember: (dice) => [dice.key(), dice.member()],
    scard: (dice) => dice.key(),
    smembers: { args: (dice) => dice.key(), normalize: unordered },
    smove: (dice) => [dice.key(), dice.key(), dice.member()],
    sscan: { args: (dice) => [dice.key(), scanOptions(dice)], normalize: scanPage(2) },
    spop: { args: picking, random: true, repair: (command) => ["del", command[1]] },
    srandmember: { args: picking, random: true, admits: picksFew },
    sinter: combining,
    sunion: combining,
    sdiff: combining,
    sinterstore: storing,
    sunionstore: storing,
    sdiffstore: storing,
    sintercard: (dice) => {
      const keys = dice.keys();
      return [keys.length, keys, dice.maybe(["LIMIT", dice.integer(4)])];
    },
  },
};
