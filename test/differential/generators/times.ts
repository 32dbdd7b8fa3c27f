import type { Dice } from "../dice.js";

/** Far enough ahead that nothing expires during a run, in seconds or in milliseconds. */
export function longTime(dice: Dice): number {
  return dice.int(1, 100_000) * 10_000_000;
}

/** In the year 2100 or later. */
export function futureUnixTime(dice: Dice, unitMs: number): number {
  return (4_200_000_000_000 + dice.int(0, 5) * 1000) / unitMs;
}

/** Mostly `usual`; else a time that is refused, past, huge or about to come. */
export function timeOr(dice: Dice, usual: number): string | number {
  return dice.chance(0.25) ? dice.integer(50) : usual;
}

/** Whether a word is a time, counted from now, that could run out while a sequence runs. */
export function isShortTime(word: string | undefined): boolean {
  return Number(word) > 0 && Number(word) < 1_000_000;
}
