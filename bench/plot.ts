import type { Comparison } from "./report.js";

const ROW_PX = 22;
const LABEL_PX = 300;
const TOP_PX = 34;
const PX_PER_RATIO = 280;
const MOST_RATIO = 1.6;
const COLOURS = { met: "#2a7f62", missed: "#c8772e", ink: "#222", grid: "#ccc" };

function xOf(ratio: number): number {
  return Math.round(LABEL_PX + Math.min(ratio, MOST_RATIO) * PX_PER_RATIO);
}

function line(x: number, y: number, toX: number, toY: number, colour: string, width = 1): string {
  return `<path d="M${x} ${y}L${toX} ${toY}" stroke="${colour}" stroke-width="${width}"/>`;
}

function text(x: number, y: number, anchor: string, words: string): string {
  const escaped = words.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  return `<text x="${x}" y="${y}" text-anchor="${anchor}">${escaped}</text>`;
}

function bar({ label, ratio, spread, target }: Comparison, row: number): string[] {
  const y = TOP_PX + (row + 0.5) * ROW_PX;
  const colour = ratio >= (target ?? 0) ? COLOURS.met : COLOURS.missed;
  return [
    text(LABEL_PX - 8, y + 4, "end", label),
    line(xOf(0), y, xOf(ratio), y, colour, 14),
    line(xOf(spread[0]), y, xOf(spread[1]), y, COLOURS.ink),
    target === undefined ? "" : line(xOf(target), y - 9, xOf(target), y + 9, COLOURS.ink, 3),
  ];
}

/** An SVG with a bar for each ratio. */
export function plot(comparisons: readonly Comparison[]): string {
  const bottom = TOP_PX + comparisons.length * ROW_PX;
  const size = `width="${xOf(MOST_RATIO) + 20}" height="${bottom + 26}"`;
  const grid = [0, 0.5, 1, 1.5].flatMap((ratio) => [
    line(xOf(ratio), TOP_PX, xOf(ratio), bottom, COLOURS.grid),
    text(xOf(ratio), bottom + 16, "middle", `${ratio}`),
  ]);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="13">`,
    `<rect ${size} fill="#fff"/>`,
    text(12, 20, "start", "Rate as a share of Redis's. Thin line: spread. Black mark: target."),
    ...grid,
    ...comparisons.flatMap(bar),
    "</svg>\n",
  ].join("\n");
}
