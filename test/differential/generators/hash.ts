import type { Dice, Words } from "../dice.js";
import type { Command, Family } from "../family.js";
import { scanPage, unordered, unorderedPairs } from "../replies.js";
import { scanOptions } from "./generic.js";

const field = (dice: Dice): Words => [dice.key(), dice.member()];
const fields = (dice: Dice): Words => [dice.key(), dice.repeat(1, 6, () => dice.member())];

function entries(dice: Dice): Words {
  if (dice.chance(0.03)) return [dice.key(), dice.repeat(400, 700, (index) => [index, index])];
  return [dice.key(), dice.repeat(1, 4, () => [dice.member(), dice.value()])];
}

/** Redis tries to answer any negative count, however large. */
export function picksFew(command: Command): boolean {
  return !(Number(command[2]) < -1000) || command[2] === "-9223372036854775808";
}

export const hashes: Family = {
  name: "hash",
  generators: {
    hset: { weight: 4, args: entries },
    hmset: entries,
    hsetnx: (dice) => [field(dice), dice.value()],
    hdel: { weight: 3, args: fields },
    hget: field,
    hmget: fields,
    hexists: field,
    hstrlen: field,
    hlen: (dice) => dice.key(),
    hgetall: { args: (dice) => dice.key(), normalize: unorderedPairs },
    hkeys: { args: (dice) => dice.key(), normalize: unordered },
    hvals: { args: (dice) => dice.key(), normalize: unordered },
    hincrby: (dice) => [field(dice), dice.integer()],
    hincrbyfloat: (dice) => [field(dice), dice.float()],
    hscan: {
      args: (dice) => [dice.key(), scanOptions(dice)],
      normalize: scanPage(2, unorderedPairs),
    },
    hrandfield: {
      args: (dice) => [dice.key(), dice.maybe([dice.integer(), dice.maybe("WITHVALUES")], 0.8)],
      random: true,
      admits: picksFew,
    },
  },
};

function someFields(dice: Dice): Words {
  const chosen = dice.repeat(1, 4, () => dice.member());
  return ["FIELDS", chosen.length, chosen];
}

const inspecting = (dice: Dice): Words => [dice.key(), someFields(dice)];

function expiring(dice: Dice): Words {
  const condition = dice.maybe(dice.oneOf("NX", "XX", "GT", "LT"));
  return [dice.key(), dice.integer(100), condition, someFields(dice)];
}

export const hashFieldExpiry: Family = {
  name: "hash-field-expiry",
  unknownToRedis: true,
  generators: {
    hexpire: expiring,
    hpexpire: { weight: 5, args: expiring },
    hexpireat: expiring,
    hpexpireat: expiring,
    httl: inspecting,
    hpttl: inspecting,
    hexpiretime: inspecting,
    hpexpiretime: inspecting,
    hpersist: inspecting,
  },
};
