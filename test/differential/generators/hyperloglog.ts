import type { Dice, Words } from "../dice.js";
import type { Family } from "../family.js";

/** Redis's PFCOUNT of one key changes its bytes, so those keys are kept from other families. */
const SKETCH_KEYS = ["sketch1", "sketch2", "sketch3"];

const key = (dice: Dice): string => (dice.chance(0.9) ? dice.pick(SKETCH_KEYS) : dice.key());
const keys = (dice: Dice): Words => dice.repeat(1, 3, () => key(dice));

function elements(dice: Dice): Words {
  const prefix = dice.bytes(20);
  if (dice.chance(0.1)) return dice.repeat(100, 600, (index) => prefix + index);
  return dice.repeat(0, 4, () => dice.value());
}

export const hyperLogLogs: Family = {
  name: "hyperloglog",
  generators: {
    pfadd: { weight: 4, args: (dice) => [key(dice), elements(dice)] },
    pfmerge: keys,
    pfcount: {
      weight: 3,
      args: keys,
      admits: (command) => command.length !== 2 || SKETCH_KEYS.includes(command[1]),
    },
  },
};
