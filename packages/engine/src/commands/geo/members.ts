import type { Slice } from "#resp";
import { SortedSet } from "#store";
import { command, type Context } from "../../context.js";
import { syntaxError } from "../../errors.js";
import { firstKey, firstKeyWritten } from "../../key-specs.js";
import { Addition, BASIC_OPTIONS, NX, optionOf, XX } from "../sorted-set/add.js";
import { distanceBetween } from "./area.js";
import { geohashOf, type Point, pointOf, scoreOf } from "./geohash.js";
import { metresPerUnit, pointAt, writeDistance, writePoint } from "./measures.js";

export function placeOf(set: SortedSet | undefined, member: Slice): Point | undefined {
  const score = set?.scoreOf(member);
  return score === undefined ? undefined : pointOf(score);
}

/** Answers with one element for each member in the arguments. */
function describeMembers({ db, args, reply }: Context, write: (place?: Point) => void): void {
  const set = SortedSet.open(db, args[1]);
  reply.array(args.length - 2);
  for (const member of args.slice(2)) write(placeOf(set, member));
}

const geoadd = command({
  name: "geoadd",
  summary: "Adds places to a sorted set, with scores that encode where they are.",
  syntax: "key [NX|XX] [CH] longitude latitude member [longitude latitude member ...]",
  arity: -5,
  keys: firstKeyWritten,
  flags: ["write", "denyoom"],
  run(context) {
    const { args } = context;
    let options = 0;
    let first = 2;
    while (first < args.length && optionOf(args[first]) & BASIC_OPTIONS) {
      options |= optionOf(args[first++]);
    }
    const rest = args.length - first;
    if (rest === 0 || rest % 3 !== 0 || (options & NX && options & XX)) throw syntaxError();
    const scores = Array.from({ length: rest / 3 }, (_, i) =>
      scoreOf(pointAt(args, first + 3 * i)),
    );
    const addition = new Addition(context, options);
    scores.forEach((score, i) => addition.put(args[first + 3 * i + 2], score));
    context.reply.integer(addition.finish());
  },
});

const geopos = command({
  name: "geopos",
  summary: "Returns the longitude and latitude of places.",
  syntax: "key [member ...]",
  arity: -2,
  keys: firstKey,
  flags: ["readonly"],
  run(context) {
    const { reply } = context;
    describeMembers(context, (place) => (place ? writePoint(reply, place) : reply.nullArray()));
  },
});

const geohash = command({
  name: "geohash",
  summary: "Returns the geohash strings of places.",
  syntax: "key [member ...]",
  arity: -2,
  keys: firstKey,
  flags: ["readonly"],
  run(context) {
    const { reply } = context;
    describeMembers(context, (place) => (place ? reply.latin1(geohashOf(place)) : reply.null()));
  },
});

const geodist = command({
  name: "geodist",
  summary: "Returns the distance between two places.",
  syntax: "key member member [M|KM|FT|MI]",
  arity: -4,
  keys: firstKey,
  flags: ["readonly"],
  run({ db, args, reply }) {
    if (args.length > 5) throw syntaxError();
    const unitM = args.length === 5 ? metresPerUnit(args[4]) : 1;
    const set = SortedSet.open(db, args[1]);
    const from = placeOf(set, args[2]);
    const to = placeOf(set, args[3]);
    if (from === undefined || to === undefined) return reply.null();
    writeDistance(reply, distanceBetween(from, to) / unitM);
  },
});

export const memberCommands = [geoadd, geopos, geohash, geodist];
