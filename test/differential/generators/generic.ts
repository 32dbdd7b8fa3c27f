import type { Dice, Words } from "../dice.js";
import type { Family, Generator } from "../family.js";
import { note, scanPage, unordered, WHOLE_SCAN, wordOf } from "../replies.js";
import { futureUnixTime, isShortTime, longTime, timeOr } from "./times.js";

/** How far the clocks of the two sides may drift while a busy machine runs a sequence. */
const DRIFT_MS = 120_000;

/** In Redis these depend on a value's past: how it was last written, or whether SORT has read it. */
const ENCODINGS_ALIKE: Record<string, string> = { int: "raw", embstr: "raw", skiplist: "listpack" };

const database = (dice: Dice): Words => (dice.chance(0.9) ? dice.int(0, 2) : dice.oneOf(-1, 16));
const twoKeys = (dice: Dice): Words => [dice.key(), dice.key()];

export function scanOptions(dice: Dice): Words {
  return [0, dice.maybe(["MATCH", dice.glob()]), "COUNT", WHOLE_SCAN];
}

function expiring(time: (dice: Dice) => number): Generator {
  return {
    args: (dice) => [
      [dice.key(), timeOr(dice, time(dice))],
      dice.repeat(0, 2, () => dice.maybe(dice.oneOf("NX", "XX", "gt", "LT"), 0.6)),
    ],
    admits: (command) => command[0].endsWith("at") || !isShortTime(command[2]),
  };
}

function timeLeft(unitMs: number): Generator {
  return {
    args: (dice) => dice.key(),
    tolerance: DRIFT_MS / unitMs,
  };
}

export const generic: Family = {
  name: "generic",
  generators: {
    // Without these two, the keys would soon all be gone.
    setnx: { weight: 3, args: (dice) => [dice.key(), dice.value()] },
    hsetnx: { weight: 2, args: (dice) => [dice.key(), dice.member(), dice.value()] },
    del: (dice) => dice.keys(),
    unlink: (dice) => dice.keys(2),
    exists: (dice) => dice.keys(),
    touch: (dice) => dice.keys(),
    type: (dice) => dice.key(),
    rename: twoKeys,
    renamenx: twoKeys,
    copy: (dice) => [twoKeys(dice), dice.maybe(["DB", database(dice)]), dice.maybe("REPLACE")],
    move: (dice) => [dice.key(), database(dice)],
    select: (dice) => (dice.chance(0.6) ? 0 : database(dice)),
    swapdb: (dice) => [database(dice), database(dice)],
    dbsize: () => [],
    flushdb: (dice) => (dice.chance(0.2) ? dice.maybe(dice.oneOf("SYNC", "async")) : "LATER"),
    flushall: (dice) => (dice.chance(0.1) ? dice.maybe("ASYNC") : ["SYNC", "ASYNC"]),
    randomkey: { args: () => [], random: true },
    keys: { args: (dice) => dice.glob(), normalize: unordered },
    scan: {
      args: (dice) => [scanOptions(dice), dice.maybe(["TYPE", dice.oneOf("string", "HASH", "no")])],
      normalize: scanPage(1),
    },
    expire: expiring(longTime),
    pexpire: expiring(longTime),
    expireat: expiring((dice) => futureUnixTime(dice, 1000)),
    pexpireat: expiring((dice) => futureUnixTime(dice, 1)),
    persist: (dice) => dice.key(),
    ttl: timeLeft(1000),
    pttl: timeLeft(1),
    expiretime: timeLeft(1000),
    pexpiretime: timeLeft(1),
    object: {
      args: (dice) => [dice.oneOf("ENCODING", "encoding", "FREQ"), dice.key()],
      normalize: (reply) => note(ENCODINGS_ALIKE[wordOf(reply)] ?? wordOf(reply)),
    },
  },
};
