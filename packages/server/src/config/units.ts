import { ConfigError } from "./config-error.js";

/** As in Redis, `k` is 1000 and `kb` is 1024. `ki` and `kib` are how Kubernetes and IEC write it. */
const BYTES_PER_UNIT = new Map<string, number>([
  ["", 1],
  ["b", 1],
  ...["k", "m", "g", "t"].flatMap((prefix, rank): [string, number][] => [
    [prefix, 1000 ** (rank + 1)],
    ...["b", "i", "ib"].map((suffix): [string, number] => [prefix + suffix, 1024 ** (rank + 1)]),
  ]),
]);

const MS_PER_UNIT = new Map([
  ["ms", 1],
  ["s", 1000],
  ["sec", 1000],
  ["m", 60_000],
  ["min", 60_000],
  ["h", 3_600_000],
  ["d", 86_400_000],
]);

/** Reads `200mb`, `200 MB`, `1.5gb` or a count of bytes. */
export function parseSize(text: string): number {
  const bytes = scaled(text, BYTES_PER_UNIT, "");
  if (bytes === undefined) throw new ConfigError(`"${text}" is not a size such as 200mb or 8gb`);
  return bytes;
}

/** Reads `500ms`, `10 s`, `5m`, `1.5h` or `30d`. Without `bareUnit`, only 0 may lack a unit. */
export function parseDurationMs(text: string, bareUnit = ""): number {
  const ms = text.trim() === "0" ? 0 : scaled(text, MS_PER_UNIT, bareUnit);
  if (ms === undefined) {
    throw new ConfigError(`"${text}" is not a duration such as 500ms, 10s, 5m, 1h or 30d`);
  }
  return ms;
}

function scaled(text: string, units: Map<string, number>, bareUnit: string): number | undefined {
  const match = /^(\d+(?:\.\d+)?)\s*([a-z]*)$/.exec(text.trim().toLowerCase());
  if (match === null) return undefined;
  const factor = units.get(match[2] || bareUnit);
  // "1.000" bytes is more likely a thousand, written the European way, than one.
  if (factor === undefined || (factor === 1 && match[1].includes("."))) return undefined;
  const value = Math.round(Number(match[1]) * factor);
  return Number.isSafeInteger(value) ? value : undefined;
}
