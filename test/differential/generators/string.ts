import type { Dice, Words } from "../dice.js";
import type { Command, Family } from "../family.js";
import { note, wordOf } from "../replies.js";
import { futureUnixTime, isShortTime, longTime, timeOr } from "./times.js";

function expiry(dice: Dice, bare: string): Words {
  return dice.oneOf(
    ["EX", timeOr(dice, longTime(dice))],
    ["PX", timeOr(dice, longTime(dice))],
    ["EXAT", timeOr(dice, futureUnixTime(dice, 1000))],
    ["PXAT", timeOr(dice, futureUnixTime(dice, 1))],
    bare,
  );
}

/** Redis keeps a key whose deadline has passed until it happens to notice. */
function outlivesTheRun(command: Command): boolean {
  return command.every((option, at) => {
    const time = command[at + 1];
    if (option === "EX" || option === "PX") return !isShortTime(time);
    if (option !== "EXAT" && option !== "PXAT") return true;
    return !(Number(time) > 0 && Number(time) < (option === "EXAT" ? 4e9 : 4e12));
  });
}

const pairs = (dice: Dice): Words => dice.repeat(1, 3, () => [dice.key(), dice.value()]);
const range = (dice: Dice): Words => [dice.key(), dice.integer(), dice.integer()];
const letters = (dice: Dice): string => dice.repeat(0, 30, () => dice.pick([..."acgt"])).join("");

const expiring = {
  args: (dice: Dice) => [dice.key(), timeOr(dice, longTime(dice)), dice.value()],
  admits: (command: Command) => !isShortTime(command[2]),
};

export const strings: Family = {
  name: "string",
  generators: {
    set: {
      weight: 5,
      args: (dice) => [
        dice.key(),
        dice.chance(0.2) ? letters(dice) : dice.value(),
        dice.repeat(0, 2, () => dice.oneOf("NX", "xx", "GET", expiry(dice, "KEEPTTL"))),
      ],
      admits: outlivesTheRun,
    },
    get: {
      args: (dice) => dice.key(),
      // Redis caches a count in the second half of a HyperLogLog's header whenever it is asked.
      normalize: (reply) => {
        const value = wordOf(reply);
        return value.startsWith("HYLL") ? note(value.slice(0, 8) + value.slice(16)) : reply;
      },
    },
    getex: {
      args: (dice) => [dice.key(), dice.repeat(0, 2, () => expiry(dice, "PERSIST"))],
      admits: outlivesTheRun,
    },
    setex: expiring,
    psetex: expiring,
    setnx: (dice) => [dice.key(), dice.value()],
    getset: (dice) => [dice.key(), dice.value()],
    getdel: (dice) => dice.key(),
    mget: (dice) => dice.keys(),
    mset: pairs,
    msetnx: pairs,
    append: (dice) => [dice.key(), dice.value()],
    strlen: (dice) => dice.key(),
    getrange: range,
    substr: range,
    setrange: {
      args: (dice) => [dice.key(), dice.integer(40), dice.value()],
      // Redis's check of the length overflows there, and it dies trying to allocate.
      admits: (command) => !(Number(command[2]) > 9e18),
    },
    incr: (dice) => dice.key(),
    decr: (dice) => dice.key(),
    incrby: (dice) => [dice.key(), dice.integer(1000)],
    decrby: (dice) => [dice.key(), dice.integer(1000)],
    incrbyfloat: { weight: 3, args: (dice) => [dice.key(), dice.float()] },
    lcs: (dice) => [
      [dice.key(), dice.key()],
      dice.repeat(0, 3, () =>
        dice.oneOf("LEN", "IDX", "IDX", "WITHMATCHLEN", ["MINMATCHLEN", dice.integer(3)]),
      ),
    ],
  },
};
