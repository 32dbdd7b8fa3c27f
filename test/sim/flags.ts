import { InvalidArgumentError, Option } from "commander";
import { DURABILITIES, TOPOLOGIES } from "./topologies.js";

export function positiveInteger(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError("Give a positive integer.");
  return Number(text);
}

export function shapeOptions(): Option[] {
  return [
    new Option("--topology <name>", "only this topology").choices(Object.keys(TOPOLOGIES)),
    new Option("--durability <mode>", "only this mode").choices(DURABILITIES),
  ];
}
