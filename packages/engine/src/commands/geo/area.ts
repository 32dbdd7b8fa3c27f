import { type Bounds, boundsOf, type Cell, cellOf, FINEST_LEVEL, type Point } from "./geohash.js";
import { asin, cos, sin } from "./trigonometry.js";

/** The sphere that Redis measures on. */
const EARTH_RADIUS_M = 6372797.560856;
/** Half the width of the Web Mercator projection. */
const HALF_MAP_WIDTH_M = 20037726.37;
const RADIANS_PER_DEGREE = Math.PI / 180;

/** A circle or a box. A circle has its radius as both half width and half height. */
export interface Area {
  readonly center: Point;
  readonly isBox: boolean;
  readonly halfWidthM: number;
  readonly halfHeightM: number;
}

/** A cell and its neighbours, as steps east and north, in the order that Redis searches them. */
const NEIGHBOURHOOD = [
  [0, 0],
  [0, 1],
  [0, -1],
  [1, 0],
  [-1, 0],
  [1, 1],
  [-1, 1],
  [1, -1],
  [-1, -1],
] as const;

/** The great-circle distance in metres, by the haversine formula. */
export function distanceBetween(a: Point, b: Point): number {
  const across = sin((radians(b.longitude) - radians(a.longitude)) / 2);
  if (across === 0) return meridianDistance(a, b);
  const along = sin((radians(b.latitude) - radians(a.latitude)) / 2);
  const cosines = cos(radians(a.latitude)) * cos(radians(b.latitude));
  return 2 * EARTH_RADIUS_M * asin(Math.sqrt(along * along + cosines * across * across));
}

/** How far a point is from the centre, or nothing if it is outside the area. */
export function distanceWithin(area: Area, point: Point): number | undefined {
  const { center, halfWidthM, halfHeightM } = area;
  if (!area.isBox) {
    const distance = distanceBetween(center, point);
    return distance > halfWidthM ? undefined : distance;
  }
  if (meridianDistance(center, point) > halfHeightM) return undefined;
  const abreast = { longitude: center.longitude, latitude: point.latitude };
  return distanceBetween(point, abreast) > halfWidthM ? undefined : distanceBetween(center, point);
}

/**
 * Cells that together hold the area. Each is one range of scores. The grid is chosen so that the
 * centre's cell and its eight neighbours are just large enough, and the neighbours on a side where
 * the area ends inside the centre's cell are left out.
 */
export function cellsCovering(area: Area): Cell[] {
  const box = boundingBox(area);
  let middle = cellOf(area.center, levelFor(area));
  if (middle.level > 1 && !neighboursReach(middle, box)) {
    middle = cellOf(area.center, middle.level - 1);
  }
  const own = boundsOf(middle);
  const isNeeded = (east: number, north: number): boolean =>
    middle.level < 2 ||
    !(
      (north < 0 && own.south < box.south) ||
      (north > 0 && own.north > box.north) ||
      (east < 0 && own.west < box.west) ||
      (east > 0 && own.east > box.east)
    );
  const cells = NEIGHBOURHOOD.filter(([east, north]) => isNeeded(east, north)).map(
    ([east, north]) => neighbour(middle, east, north),
  );
  // On the coarsest grid, the neighbours on opposite sides are the same cell.
  return cells.filter(
    (cell, index) =>
      index === cells.findIndex((c) => c.column === cell.column && c.row === cell.row),
  );
}

function levelFor({ center, isBox, halfWidthM, halfHeightM }: Area): number {
  const reachM = isBox
    ? Math.sqrt(halfWidthM * halfWidthM + halfHeightM * halfHeightM)
    : halfWidthM;
  if (reachM === 0) return FINEST_LEVEL;
  let level = -1;
  for (let spanM = reachM; spanM < HALF_MAP_WIDTH_M; spanM *= 2) level++;
  // Cells get narrower towards the poles.
  if (Math.abs(center.latitude) > 66) level--;
  if (Math.abs(center.latitude) > 80) level--;
  return Math.min(Math.max(level, 1), FINEST_LEVEL);
}

function boundingBox({ center, halfWidthM, halfHeightM }: Area): Bounds {
  const { longitude, latitude } = center;
  const rise = Math.min(halfHeightM / EARTH_RADIUS_M / RADIANS_PER_DEGREE, 720);
  const polewardEdge = latitude < 0 ? latitude - rise : latitude + rise;
  const spread = halfWidthM / EARTH_RADIUS_M / cos(radians(polewardEdge)) / RADIANS_PER_DEGREE;
  return {
    west: longitude - spread,
    east: longitude + spread,
    south: latitude - rise,
    north: latitude + rise,
  };
}

function neighboursReach(cell: Cell, box: Bounds): boolean {
  return (
    boundsOf(neighbour(cell, 0, 1)).north >= box.north &&
    boundsOf(neighbour(cell, 0, -1)).south <= box.south &&
    boundsOf(neighbour(cell, 1, 0)).east >= box.east &&
    boundsOf(neighbour(cell, -1, 0)).west <= box.west
  );
}

/** A step off one edge of the grid comes back at the other. */
function neighbour({ column, row, level }: Cell, east: number, north: number): Cell {
  const step = (index: number, by: number): number =>
    by === 0 ? index : (index + by) & ((1 << level) - 1);
  return { column: step(column, east), row: step(row, north), level };
}

function meridianDistance(a: Point, b: Point): number {
  return EARTH_RADIUS_M * Math.abs(radians(b.latitude) - radians(a.latitude));
}

function radians(degrees: number): number {
  return degrees * RADIANS_PER_DEGREE;
}
