/** A place on the earth, in degrees. */
export interface Point {
  readonly longitude: number;
  readonly latitude: number;
}

/** One square of a grid that has `2 ** level` columns and as many rows. */
export interface Cell {
  readonly column: number;
  readonly row: number;
  readonly level: number;
}

export interface Bounds {
  readonly west: number;
  readonly east: number;
  readonly south: number;
  readonly north: number;
}

export const LONGITUDE_LIMIT = 180;
/** Where the Web Mercator projection ends. */
export const LATITUDE_LIMIT = 85.05112878;
/** A score interleaves a column and a row of this level: 52 bits, which a double holds exactly. */
export const FINEST_LEVEL = 26;

const BASE_32 = "0123456789bcdefghjkmnpqrstuvwxyz";
const TWO_TO_32 = 0x1_0000_0000;

export function isOnMap({ longitude, latitude }: Point): boolean {
  return Math.abs(longitude) <= LONGITUDE_LIMIT && Math.abs(latitude) <= LATITUDE_LIMIT;
}

export function cellOf(point: Point, level: number, latitudeLimit = LATITUDE_LIMIT): Cell {
  const indexOf = (degrees: number, limit: number): number =>
    Math.floor(((degrees + limit) / (2 * limit)) * (1 << level));
  return {
    column: indexOf(point.longitude, LONGITUDE_LIMIT),
    row: indexOf(point.latitude, latitudeLimit),
    level,
  };
}

export function boundsOf({ column, row, level }: Cell): Bounds {
  const edge = (index: number, limit: number): number =>
    -limit + (index / (1 << level)) * (2 * limit);
  return {
    west: edge(column, LONGITUDE_LIMIT),
    east: edge(column + 1, LONGITUDE_LIMIT),
    south: edge(row, LATITUDE_LIMIT),
    north: edge(row + 1, LATITUDE_LIMIT),
  };
}

/** The scores of the points in a cell: from `min`, up to but without `max`. */
export function scoresIn(cell: Cell): { min: number; max: number } {
  const side = 1 << (FINEST_LEVEL - cell.level);
  const code = interleave(cell);
  return { min: code * side * side, max: (code + 1) * side * side };
}

export function scoreOf(point: Point): number {
  return interleave(cellOf(point, FINEST_LEVEL));
}

/** The middle of the cell that a score stands for. Any score gives some point, as in Redis. */
export function pointOf(score: number): Point {
  const code = Math.trunc(score);
  const high = Math.floor(code / TWO_TO_32) | 0;
  const low = code | 0;
  const { west, east, south, north } = boundsOf({
    column: evenBits(high >>> 1) * 0x10000 + evenBits(low >>> 1),
    row: evenBits(high) * 0x10000 + evenBits(low),
    level: FINEST_LEVEL,
  });
  return {
    longitude: Math.min((west + east) / 2, LONGITUDE_LIMIT),
    latitude: Math.min((south + north) / 2, LATITUDE_LIMIT),
  };
}

/** The standard geohash, whose rows reach the poles. 52 bits fill ten of its eleven letters. */
export function geohashOf(point: Point): string {
  const code = BigInt(interleave(cellOf(point, FINEST_LEVEL, 90)));
  let text = "";
  for (let shift = 47n; shift > 0n; shift -= 5n) text += BASE_32[Number((code >> shift) & 31n)];
  return `${text}0`;
}

/** The row in the even bits, and the column in the odd ones. */
function interleave({ column, row }: Cell): number {
  const word = (shift: number): number => spread(row >>> shift) + 2 * spread(column >>> shift);
  return word(16) * TWO_TO_32 + word(0);
}

/** Puts a zero bit above each of the lowest sixteen. */
function spread(bits: number): number {
  bits &= 0xffff;
  bits = (bits | (bits << 8)) & 0x00ff00ff;
  bits = (bits | (bits << 4)) & 0x0f0f0f0f;
  bits = (bits | (bits << 2)) & 0x33333333;
  return (bits | (bits << 1)) & 0x55555555;
}

/** The inverse of `spread`. */
function evenBits(bits: number): number {
  bits &= 0x55555555;
  bits = (bits | (bits >>> 1)) & 0x33333333;
  bits = (bits | (bits >>> 2)) & 0x0f0f0f0f;
  bits = (bits | (bits >>> 4)) & 0x00ff00ff;
  return (bits | (bits >>> 8)) & 0xffff;
}
