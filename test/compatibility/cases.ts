// Reads and runs the case file of github.com/tair-opensource/resp-compatibility.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { ROOT, type TestNode, type Value, valueOf } from "../support/index.js";

export const CASES_PATH =
  process.env.RESP_COMPATIBILITY_CASES ?? resolve(ROOT, "../shared/resp-compatibility/cts.json");

export interface Case {
  readonly name: string;
  readonly command: readonly string[];
  readonly result: readonly Value[];
  readonly since: string;
  readonly tags?: "standalone" | "cluster";
  readonly skipped?: boolean;
  readonly command_binary?: boolean;
  readonly sort_result?: boolean;
  readonly float_result?: boolean;
}

const NEWEST_VERSION = "7.0.0";
const FLOAT_TOLERANCE = 0.01;
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t", a: "\x07", b: "\b" };

/** The cases that a standalone server of Redis 7.0.0 must pass. */
export function loadCases(path: string): Case[] {
  return (JSON.parse(readFileSync(path, "utf8")) as Case[]).filter(
    ({ since, tags, skipped }) =>
      !skipped &&
      tags !== "cluster" &&
      since.localeCompare(NEWEST_VERSION, "en", { numeric: true }) <= 0,
  );
}

/** The first wrong reply of each case that has one. */
export async function failuresOf(node: TestNode, cases: readonly Case[]): Promise<string[]> {
  const failures: (string | undefined)[] = [];
  for (const testCase of cases) failures.push(await failureOf(node, testCase));
  return failures.filter((failure) => failure !== undefined);
}

/** Each case has a connection of its own, since one may end up subscribed or in a transaction. */
async function failureOf(node: TestNode, testCase: Case): Promise<string | undefined> {
  const client = await node.client();
  try {
    await client.pipeline([["FLUSHALL"], ["FUNCTION", "FLUSH"], ["SCRIPT", "FLUSH"]]);
    for (const [at, line] of testCase.command.entries()) {
      const actual = valueOf(await client.request(wordsOf(line, testCase)));
      const expected = testCase.result[at];
      if (matches(expected, actual, testCase)) continue;
      const shown = actual instanceof Error ? actual.message : JSON.stringify(actual);
      return `${testCase.name}: ${line} gave ${shown}, not ${JSON.stringify(expected)}`;
    }
    return undefined;
  } finally {
    client.close();
  }
}

/** Splits on spaces outside double quotes. */
function wordsOf(line: string, { command_binary: isBinary }: Case): Buffer[] {
  const words = (isBinary ? unescaped(line) : line).match(/(?:"[^"]*"|[^ ])+/g) ?? [];
  return words.map((word) => Buffer.from(word.replaceAll('"', ""), isBinary ? "latin1" : "utf8"));
}

function unescaped(line: string): string {
  return line.replace(/\\(x[\da-f]{2}|[nrtab"\\])/gi, (_whole, code: string) =>
    code.length > 1 ? String.fromCharCode(parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code),
  );
}

function matches(expected: Value, actual: Value, testCase: Case): boolean {
  if (Array.isArray(expected) && Array.isArray(actual)) {
    const [left, right] = [expected, actual].map((list) => ordered(list, testCase));
    return (
      left.length === right.length && left.every((item, i) => matches(item, right[i], testCase))
    );
  }
  if (isDeepStrictEqual(expected, actual)) return true;
  if (!testCase.float_result || typeof expected !== "string" || typeof actual !== "string")
    return false;
  return Math.abs(Number(expected) - Number(actual)) <= FLOAT_TOLERANCE;
}

function ordered(list: Value[], { sort_result: sorts }: Case): Value[] {
  return sorts && !list.some((item) => Array.isArray(item)) ? list.toSorted() : list;
}
