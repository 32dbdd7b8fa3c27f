import type { Dice, Words } from "../dice.js";
import type { Command, Family } from "../family.js";

const unit = (dice: Dice): Words => dice.maybe(dice.oneOf("BIT", "byte"), 0.6);
const index = (dice: Dice): Words => dice.integer(dice.pick([4, 20, 150]));
const offset = (dice: Dice): Words => (dice.chance(0.9) ? dice.int(0, 200) : dice.integer());

function field(dice: Dice): Words {
  const width = dice.chance(0.5) ? dice.int(1, 9) : dice.pick([0, 16, 31, 32, 33, 53, 63, 64, 65]);
  return [dice.pick(["i", "u"]) + width, dice.chance(0.3) ? `#${dice.int(0, 5)}` : offset(dice)];
}

function operation(dice: Dice): Words {
  return dice.oneOf(
    ["GET", field(dice)],
    ["SET", field(dice), dice.integer(300)],
    ["INCRBY", field(dice), dice.integer(300)],
    ["OVERFLOW", dice.oneOf("WRAP", "sat", "FAIL")],
  );
}

/** Such an offset is legal, and makes a string of hundreds of megabytes. */
function staysSmall(command: Command): boolean {
  return !command.some((word) => Number(word) > 1e6 && Number(word) < 2 ** 32);
}

export const bitmaps: Family = {
  name: "bitmap",
  generators: {
    getset: (dice) => [
      dice.key(),
      dice.pick(["\x00", "\xff"]).repeat(dice.int(0, 20)) + dice.bytes(3),
    ],
    setbit: {
      weight: 2,
      args: (dice) => [dice.key(), offset(dice), dice.int(0, 1)],
      admits: staysSmall,
    },
    getbit: (dice) => [dice.key(), offset(dice)],
    bitcount: (dice) => [dice.key(), dice.maybe([index(dice), index(dice), unit(dice)], 0.8)],
    bitpos: {
      weight: 2,
      args: (dice) => [
        [dice.key(), dice.int(0, 1)],
        dice.maybe([index(dice), dice.maybe([index(dice), unit(dice)], 0.7)], 0.8),
      ],
    },
    bitop: (dice) => [dice.oneOf("AND", "or", "XOR", "NOT"), dice.key(), dice.keys()],
    bitfield: {
      weight: 3,
      args: (dice) => [dice.key(), dice.repeat(0, 4, () => operation(dice))],
      // Redis's own range check overflows near -2^63, and saturates such a value upwards.
      admits: (command) =>
        staysSmall(command) &&
        !(command.includes("sat") && command.some((word) => Number(word) < -4e18)),
    },
    bitfield_ro: (dice) => [dice.key(), ["GET", field(dice)], dice.maybe(operation(dice))],
  },
};
