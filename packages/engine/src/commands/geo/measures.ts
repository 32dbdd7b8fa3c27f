import { type Args, keywordOf, type ReplyWriter, type Slice } from "#resp";
import { CommandError } from "../../errors.js";
import { doubleOf } from "../../numbers/index.js";
import { isOnMap, type Point } from "./geohash.js";

const METRES_PER_UNIT = new Map([
  ["m", 1],
  ["km", 1000],
  ["ft", 0.3048],
  ["mi", 1609.34],
]);

export function metresPerUnit(arg: Slice): number {
  const metres = METRES_PER_UNIT.get(keywordOf(arg));
  if (metres !== undefined) return metres;
  throw new CommandError("ERR unsupported unit provided. please use M, KM, FT, MI");
}

/** Reads a longitude and a latitude. */
export function pointAt(args: Args, at: number): Point {
  const point = { longitude: doubleOf(args[at]), latitude: doubleOf(args[at + 1]) };
  if (isOnMap(point)) return point;
  const pair = `${fixed(point.longitude, 6)},${fixed(point.latitude, 6)}`;
  throw new CommandError(`ERR invalid longitude,latitude pair ${pair}`);
}

export function writePoint(reply: ReplyWriter, { longitude, latitude }: Point): void {
  reply.array(2);
  for (const degrees of [longitude, latitude]) {
    const text = fixed(degrees, 17).replace(/\.?0+$/, "");
    if (reply.protocol === 3) reply.raw(Buffer.from(`,${text}\r\n`));
    else reply.latin1(text);
  }
}

export function writeDistance(reply: ReplyWriter, distance: number): void {
  reply.latin1(fixed(distance, 4));
}

/** As C's `%f`, which has no exponent however large the number. */
function fixed(value: number, decimals: number): string {
  if (!Number.isFinite(value)) return value > 0 ? "inf" : "-inf";
  if (Math.abs(value) >= 1e21) return `${BigInt(value)}.${"0".repeat(decimals)}`;
  return (Object.is(value, -0) ? "-" : "") + value.toFixed(decimals);
}
