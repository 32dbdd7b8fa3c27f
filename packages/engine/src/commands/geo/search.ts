import { isKeyword } from "#resp";
import { SortedSet } from "#store";
import type { CommandDefinition, KeySpec } from "../../command.js";
import { command, type Context } from "../../context.js";
import { firstKey, keyAt, keysOf, movableKeys } from "../../key-specs.js";
import { MemberBatch } from "../member-batch.js";
import { storeMembers } from "../sorted-set/results.js";
import { cellsCovering, distanceWithin } from "./area.js";
import { pointOf, scoresIn } from "./geohash.js";
import { writeDistance, writePoint } from "./measures.js";
import { type Form, Query } from "./query.js";

/** Measuring a distance takes about as long as this many steps of a script. */
const STEPS_PER_DISTANCE = 8;

/** The places inside an area, with their distances in the query's unit. */
interface Found {
  readonly places: MemberBatch;
  readonly distances: number[];
}

function find({ charge }: Context, set: SortedSet | undefined, query: Query): Found {
  const found: Found = { places: new MemberBatch(), distances: [] };
  const { center, extent } = query;
  if (set === undefined || center === undefined || extent === undefined) return found;
  const area = { ...extent, center };
  for (const cell of cellsCovering(area)) {
    const { min, max } = scoresIn(cell);
    for (const { member, score } of set.from(set.countBelowScore(min, false))) {
      if (score >= max) break;
      charge(STEPS_PER_DISTANCE);
      const distanceM = distanceWithin(area, pointOf(score));
      if (distanceM === undefined) continue;
      found.places.add(member, score);
      found.distances.push(distanceM / extent.unitM);
      if (query.takesAny && found.places.size === query.limit) return found;
    }
  }
  return found;
}

function search(context: Context, form: Form): void {
  const { db, args } = context;
  const isSearch = form.center === "option";
  const set = SortedSet.open(db, args[isSearch && form.stores ? 2 : 1]);
  const query = new Query(args, form, set);
  const found = find(context, set, query);
  const { places, distances } = found;
  const chosen = places
    .indexes()
    .sort((a, b) => query.direction * (distances[a] - distances[b]))
    .slice(0, query.limit);
  if (query.destination === undefined) return writeFound(context, query, found, chosen);
  const stored = new MemberBatch();
  const scores = query.storesDistance ? distances : places.scores;
  for (const index of chosen) stored.add(places.member(index), scores[index]);
  storeMembers(context, query.destination, stored, isSearch ? "geosearchstore" : "georadiusstore");
}

function writeFound({ reply }: Context, query: Query, found: Found, chosen: number[]): void {
  const { withDistance, withScore, withPoint } = query;
  const extras = Number(withDistance) + Number(withScore) + Number(withPoint);
  reply.array(chosen.length);
  for (const index of chosen) {
    const score = found.places.scores[index];
    if (extras > 0) reply.array(1 + extras);
    reply.bulk(found.places.member(index));
    if (withDistance) writeDistance(reply, found.distances[index]);
    if (withScore) reply.integer(Math.trunc(score));
    if (withPoint) writePoint(reply, pointOf(score));
  }
}

/** The source, and the key after the last `STORE` or `STOREDIST`. */
const keysWithStore: KeySpec = movableKeys((args, _usual, visit) => {
  visit(1, "read");
  let destination = 0;
  for (let at = 5; at + 1 < args.length; at++) {
    if (isKeyword(args[at], "store") || isKeyword(args[at], "storedist")) destination = ++at;
  }
  if (destination > 0) visit(destination, "write");
}, firstKey);

const UNIT = "M|KM|FT|MI";
const ORDER = "[ASC|DESC] [COUNT count [ANY]]";
const EXTRAS = "[WITHCOORD] [WITHDIST] [WITHHASH]";
const AREA =
  `FROMMEMBER member|FROMLONLAT longitude latitude ` +
  `BYRADIUS radius ${UNIT}|BYBOX width height ${UNIT}`;

function radius(center: "point" | "member", stores: boolean): CommandDefinition<Context> {
  const isPoint = center === "point";
  return command({
    name: `georadius${isPoint ? "" : "bymember"}${stores ? "" : "_ro"}`,
    summary: `Returns ${stores ? "or stores " : ""}the places within a distance of a ${center}.`,
    syntax:
      `key ${isPoint ? "longitude latitude" : "member"} radius ${UNIT} ${EXTRAS} ${ORDER}` +
      (stores ? " [STORE key|STOREDIST key]" : ""),
    arity: isPoint ? -6 : -5,
    keys: stores ? keysWithStore : firstKey,
    flags: stores ? ["write", "denyoom"] : ["readonly"],
    run(context) {
      search(context, { center, stores });
    },
  });
}

const geosearch = command({
  name: "geosearch",
  summary: "Returns the places inside a circle or a box.",
  syntax: `key ${AREA} ${ORDER} ${EXTRAS}`,
  arity: -7,
  keys: firstKey,
  flags: ["readonly"],
  run(context) {
    search(context, { center: "option", stores: false });
  },
});

const geosearchstore = command({
  name: "geosearchstore",
  summary: "Stores the places inside a circle or a box in another key.",
  syntax: `destination source ${AREA} ${ORDER} [STOREDIST]`,
  arity: -8,
  keys: keysOf(keyAt(1, "write"), keyAt(2, "read")),
  flags: ["write", "denyoom"],
  run(context) {
    search(context, { center: "option", stores: true });
  },
});

export const searchCommands = [
  geosearch,
  geosearchstore,
  radius("point", true),
  radius("point", false),
  radius("member", true),
  radius("member", false),
];
