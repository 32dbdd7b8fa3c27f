import type { Dice, Words } from "../dice.js";
import type { Command, Family, Generator } from "../family.js";
import { DISTANCES_KEY } from "./sorted-set.js";

/** Only `GEOADD` writes this key. What Redis makes of a score that no place has is up to its C compiler. */
const GEO_KEY = "places";

const key = (dice: Dice): Words => (dice.chance(0.93) ? GEO_KEY : dice.oneOf("absent", "stream"));
const unit = (dice: Dice): Words => dice.oneOf("m", "KM", "km", "mi", "ft");
const size = (dice: Dice): Words => dice.int(0, 999) * dice.pick([0.01, 1, 1, 50]);
const members = (dice: Dice): Words => [key(dice), dice.repeat(0, 3, () => dice.member())];

/** Around a few spots, among them the date line and the far north. */
function point(dice: Dice): Words {
  const [longitude, latitude] = dice.pick([
    [13, 38],
    [13, 38],
    [180, -20],
    [0, 0],
    [-60, 81],
  ]);
  const spread = dice.pick([0.05, 0.5, 8]);
  const offset = (): number => (dice.fraction() - 0.5) * spread;
  return [((longitude + offset() + 540) % 360) - 180, latitude + offset()];
}

function edge(dice: Dice): Words {
  return [dice.oneOf(180, -180, 0, 181), dice.oneOf(85.05112878, -85.05112878, 0, 86)];
}

const center = (dice: Dice): Words => (dice.chance(0.05) ? edge(dice) : point(dice));

function order(dice: Dice): Words {
  return [
    dice.maybe(dice.oneOf("ASC", "DESC")),
    dice.maybe(["COUNT", dice.int(0, 6), dice.maybe("ANY")], 0.3),
  ];
}

function extras(dice: Dice, probability = 0.4): Words {
  return ["WITHDIST", "WITHHASH", "WITHCOORD"].map((option) => dice.maybe(option, probability));
}

function area(dice: Dice): Words {
  const from = (): Words => dice.oneOf(["FROMMEMBER", dice.member()], ["FROMLONLAT", center(dice)]);
  const shape = (): Words => [
    dice.oneOf(["BYRADIUS", size(dice)], ["BYBOX", size(dice), size(dice)]),
    unit(dice),
  ];
  return [from(), shape(), dice.maybe(dice.oneOf(from(), shape()), 0.05), order(dice)];
}

function search(args: Generator["args"]): Generator {
  return { weight: 2, args, admits: isComparable };
}

function isComparable(command: Command): boolean {
  const isSearchStore = command[0] === "geosearchstore";
  const storesDistance = command.includes("STOREDIST");
  const destination = command[isSearchStore ? 1 : command.lastIndexOf("STOREDIST") + 1];
  if (storesDistance && destination !== DISTANCES_KEY) return false;
  if (isSearchStore && destination === GEO_KEY) return false;
  return !command.some((word) => /inf/i.test(word) || Number(word) > 1e9);
}

function radius(from: Generator["args"], stores: boolean): Generator {
  return search((dice) => [
    [key(dice), from(dice), size(dice), unit(dice), order(dice)],
    dice.chance(stores ? 0.4 : 0.05)
      ? [dice.oneOf(["STORE", dice.key()], ["STOREDIST", DISTANCES_KEY]), extras(dice, 0.03)]
      : extras(dice),
  ]);
}

export const geo: Family = {
  name: "geo",
  generators: {
    geoadd: {
      weight: 8,
      args: (dice) => [
        [
          key(dice),
          dice.maybe(
            dice.repeat(1, 2, () => dice.oneOf("NX", "XX", "CH")),
            0.3,
          ),
        ],
        dice.repeat(1, 8, () => [
          point(dice),
          dice.chance(0.4) ? dice.member() : dice.int(10, 400),
        ]),
        // One name for these, since the order of places at the same spot is not defined.
        dice.maybe([edge(dice), "edge"], 0.1),
      ],
    },
    geopos: members,
    geohash: members,
    geodist: (dice) => [key(dice), dice.member(), dice.member(), dice.maybe(unit(dice))],
    georadius: radius(center, true),
    georadius_ro: radius(center, false),
    georadiusbymember: radius((dice) => dice.member(), true),
    georadiusbymember_ro: radius((dice) => dice.member(), false),
    geosearch: search((dice) => [key(dice), area(dice), extras(dice)]),
    geosearchstore: search((dice) => {
      const [destination, option] = dice.pick([
        [dice.key(), []],
        [DISTANCES_KEY, "STOREDIST"],
      ]);
      return [destination, key(dice), area(dice), option, extras(dice, 0.03)];
    }),
  },
};
