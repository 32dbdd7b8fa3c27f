import type { Reply } from "#resp";
import type { Dice, Words } from "../dice.js";
import { type Command, type Family, type Generator, generatorsOf } from "../family.js";
import { note, scanPage, unorderedPairs, wordOf } from "../replies.js";
import { scanOptions } from "./generic.js";
import { picksFew } from "./hash.js";
import { blocking, multiPop, timeout } from "./list.js";

/** Ranges of members are defined only where all scores are equal, as they are kept in this key. */
const LEX_KEY = "lex";
/** Holds distances, whose last bit in Redis depends on how its C library rounds a sine. */
export const DISTANCES_KEY = "distances";

const score = (dice: Dice): Words => (dice.chance(0.7) ? dice.int(-3, 6) : dice.float());
const lexKey = (dice: Dice): Words => (dice.chance(0.9) ? LEX_KEY : dice.oneOf("absent", LEX_KEY));
const withScores = (dice: Dice): Words => dice.maybe("WITHSCORES", 0.6);
const limit = (dice: Dice): Words => dice.maybe(["LIMIT", dice.integer(3), dice.integer(4)]);
const popping = (dice: Dice): Words => [dice.key(), dice.maybe(dice.integer(4))];
const members = (dice: Dice): Words => [dice.key(), dice.repeat(1, 4, () => dice.member())];

const ranks = (dice: Dice): Words => [dice.key(), dice.integer(), dice.integer()];

function scores(dice: Dice): Words {
  const bound = (): Words =>
    dice.pick(["", "", "("]) + String(dice.oneOf(score(dice), score(dice), "-inf", "+inf"));
  return [dice.key(), bound(), bound()];
}

function strings(dice: Dice): Words {
  const bound = (): Words => dice.oneOf("-", "+", `[${dice.member()}`, `(${dice.member()}`);
  return [lexKey(dice), bound(), bound()];
}

function anyRange(dice: Dice): Words {
  return [
    dice.oneOf(
      ranks(dice),
      [scores(dice), "BYSCORE", limit(dice)],
      [strings(dice), "BYLEX", limit(dice)],
    ),
    dice.maybe("REV"),
    dice.maybe(limit(dice), 0.1),
  ];
}

function adding(dice: Dice): Words {
  if (dice.chance(0.15)) return [LEX_KEY, dice.repeat(1, 6, () => [0, dice.member()])];
  if (dice.chance(0.04)) return [dice.key(), dice.repeat(100, 400, (i) => [score(dice), i])];
  const options = dice.maybe(
    dice.repeat(1, 3, () => dice.oneOf("NX", "XX", "GT", "lt", "CH", "INCR")),
  );
  const member = (): Words => (dice.chance(0.95) ? dice.member() : dice.value());
  return [dice.key(), options, dice.repeat(1, dice.pick([1, 6]), () => [score(dice), member()])];
}

function keepsLexScoresEqual([, key, ...pairs]: Command): boolean {
  return key !== LEX_KEY || pairs.every((word, at) => at % 2 === 1 || word === "0");
}

function sources(dice: Dice, weighs: boolean): Words {
  const keys = dice.keys(4);
  const weights = ["WEIGHTS", keys.map(() => score(dice))];
  const aggregate = ["AGGREGATE", dice.oneOf("SUM", "min", "MAX")];
  return [
    keys.length,
    keys,
    dice.maybe(weights, weighs ? 0.4 : 0.03),
    dice.maybe(aggregate, weighs ? 0.4 : 0.03),
  ];
}

/** Redis keeps the sign of a zero score in a large set but not in a small one. We never do. */
function unsigned(reply: Reply): Reply {
  if ("items" in reply) return { ...reply, items: reply.items.map(unsigned) };
  return /^-?0$/.test(wordOf(reply)) ? note(`${reply.type} 0`) : reply;
}

/** `ZSCAN` of a small set spells a huge whole score without an exponent, unlike any other command. */
function respelled(reply: Reply): Reply {
  if ("items" in reply) return { ...reply, items: reply.items.map(respelled) };
  return /^-?\d[\d.e+]*$/.test(wordOf(reply)) ? note(`${Number(wordOf(reply))}`) : reply;
}

function rounded(reply: Reply): Reply {
  if ("items" in reply) return { ...reply, items: reply.items.map(rounded) };
  return wordOf(reply).includes(".") ? note(Number(wordOf(reply)).toPrecision(9)) : reply;
}

const generators: Family["generators"] = {
  zadd: { weight: 14, args: adding, admits: keepsLexScoresEqual },
  zincrby: { weight: 2, args: (dice) => [dice.key(), score(dice), dice.member()] },
  zrem: members,
  zmscore: members,
  zcard: (dice) => dice.key(),
  zscore: (dice) => [dice.key(), dice.member()],
  zrank: (dice) => [dice.key(), dice.member()],
  zrevrank: (dice) => [dice.key(), dice.member()],
  zcount: scores,
  zlexcount: strings,
  zrange: {
    weight: 4,
    args: (dice) => [anyRange(dice), withScores(dice)],
    normalize: (reply, [, key]) => (key === DISTANCES_KEY ? rounded(reply) : unsigned(reply)),
  },
  zrangestore: {
    weight: 2,
    args: (dice) => [dice.key(), anyRange(dice)],
    admits: (command) => command[1] !== LEX_KEY,
  },
  zrevrange: (dice) => [ranks(dice), withScores(dice)],
  zrangebyscore: (dice) => [scores(dice), withScores(dice), limit(dice)],
  zrevrangebyscore: (dice) => [scores(dice), limit(dice), withScores(dice)],
  zrangebylex: (dice) => [strings(dice), limit(dice)],
  zrevrangebylex: (dice) => [strings(dice), limit(dice)],
  zremrangebyrank: ranks,
  zremrangebyscore: scores,
  zremrangebylex: strings,
  zpopmin: popping,
  zpopmax: popping,
  zmpop: (dice) => multiPop(dice, dice.oneOf("MIN", "max")),
  bzpopmin: blocking((dice) => [dice.keys(), timeout(dice)]),
  bzpopmax: blocking((dice) => [dice.keys(), timeout(dice)]),
  bzmpop: blocking((dice) => [timeout(dice), multiPop(dice, dice.oneOf("MIN", "max"))]),
  zunion: (dice) => [sources(dice, true), withScores(dice)],
  zinter: (dice) => [sources(dice, true), withScores(dice)],
  zdiff: (dice) => [sources(dice, false), withScores(dice)],
  zunionstore: (dice) => [dice.key(), sources(dice, true)],
  zinterstore: (dice) => [dice.key(), sources(dice, true)],
  zdiffstore: (dice) => [dice.key(), sources(dice, false)],
  zintercard: (dice) => [sources(dice, false), dice.maybe(["LIMIT", dice.integer(3)])],
  zrandmember: {
    args: (dice) => [dice.key(), dice.maybe([dice.integer(6), withScores(dice)], 0.8)],
    random: true,
    admits: picksFew,
  },
  zscan: {
    args: (dice) => [dice.key(), scanOptions(dice)],
    normalize: (reply, command) => scanPage(2, unorderedPairs)(respelled(reply), command),
  },
};

export const sortedSets: Family = {
  name: "sorted-set",
  generators: Object.fromEntries(
    Array.from(
      generatorsOf([{ name: "", generators }]),
      ([name, generator]): [string, Generator] => [name, { normalize: unsigned, ...generator }],
    ),
  ),
};
