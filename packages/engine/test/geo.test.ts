import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { distanceBetween } from "../src/commands/geo/area.js";
import { pointOf, scoreOf } from "../src/commands/geo/geohash.js";
import { asin, cos, sin } from "../src/commands/geo/trigonometry.js";
import { Random } from "../src/random.js";
import { Session } from "./collection-session.js";

function anyPoint(random: Random) {
  return { longitude: random.fraction() * 360 - 180, latitude: random.fraction() * 170 - 85 };
}

test("the trigonometry is within a last bit of the platform's", () => {
  const random = new Random(1);
  for (let i = 0; i < 3000; i++) {
    const x = (random.fraction() * 2 - 1) / (i % 3 === 0 ? 1e6 : 1);
    for (const [ours, theirs] of [
      [sin(7 * x), Math.sin(7 * x)],
      [cos(7 * x), Math.cos(7 * x)],
      [asin(x), Math.asin(x)],
    ]) {
      expect(Math.abs(ours / theirs - 1)).toBeLessThanOrEqual(2 * Number.EPSILON);
    }
  }
});

test("distances have the same bits in every version, since nodes store them", () => {
  const random = new Random(2);
  const distances = Float64Array.from({ length: 2000 }, () =>
    distanceBetween(anyPoint(random), anyPoint(random)),
  );
  expect(createHash("sha1").update(distances.join()).digest("hex")).toMatchInlineSnapshot(
    `"2f392fde8011ebe904dd029aa2d04bb75c820953"`,
  );
});

test("a search finds exactly the places that measuring them all finds", () => {
  const random = new Random(3);
  const session = new Session();
  for (const center of [
    { longitude: 179.99, latitude: 0 },
    ...[1, 2, 3, 4].map(() => anyPoint(random)),
  ]) {
    const places = Array.from({ length: 400 }, (_, i) => {
      const offset = () => (random.fraction() - 0.5) / 10 ** (i % 4);
      return {
        longitude: ((center.longitude + offset() + 540) % 360) - 180,
        latitude: center.latitude * 0.99 + offset(),
      };
    });
    const middle = { ...center, latitude: center.latitude * 0.99 };
    session.ask("DEL g");
    session.ask(
      "GEOADD g",
      places.flatMap((place, i) => [place.longitude, place.latitude, i]),
    );
    for (const radiusM of [30, 700, 4000, 25_000]) {
      const near = places.flatMap((place, i) =>
        distanceBetween(middle, pointOf(scoreOf(place))) <= radiusM ? [`${i}`] : [],
      );
      const found = session.ask("GEORADIUS g", [middle.longitude, middle.latitude, radiusM, "m"]);
      expect((found as string[]).sort()).toEqual(near.sort());
    }
  }
});

test("scores that no place has, and endless areas, do no harm", () => {
  const session = new Session();
  session.ask("ZADD g -inf a -1 b 0.5 c 1e19 d 1e300 e inf f");
  expect(session.ask("GEOPOS g a b c d e f")).toHaveLength(6);
  for (const member of "abcdef") {
    for (const area of ["BYRADIUS inf km", "BYBOX inf 0 m", "BYRADIUS 5e-324 ft"]) {
      expect(session.ask(`GEOSEARCHSTORE out g FROMMEMBER ${member} ${area} STOREDIST`)).toBeTypeOf(
        "number",
      );
    }
  }
});
