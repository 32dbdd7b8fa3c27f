import { isUtf8 } from "node:buffer";
import type { Reply } from "#resp";
import { pairsOf, textOf } from "../client/value.js";

export type Style = "typed" | "raw" | "json";

const NEWLINE = Buffer.from("\n");

const ESCAPES: Readonly<Record<string, string | undefined>> = {
  "\n": "\\n",
  "\r": "\\r",
  "\t": "\\t",
  '"': '\\"',
  "\\": "\\\\",
};

/** A reply as it is printed, with its final newline. */
export function formatReply(reply: Reply, style: Style): Buffer {
  if (style === "raw") return Buffer.concat(rawLines(reply).flatMap((line) => [line, NEWLINE]));
  return Buffer.from(`${style === "json" ? json(reply) : typedLines(reply).join("\n")}\n`);
}

function rawLines(reply: Reply): Buffer[] {
  if ("items" in reply) return reply.items.flatMap(rawLines);
  return ["bytes" in reply ? reply.bytes : Buffer.from(textOf(reply))];
}

/** Written by hand because `JSON.stringify` would round 64-bit integers and reorder keys. */
function json(reply: Reply): string {
  switch (reply.type) {
    case "null":
      return "null";
    case "integer":
    case "boolean":
    case "bignumber":
      return textOf(reply);
    case "double":
      return JSON.stringify(Number.isFinite(reply.value) ? reply.value : reply.text);
    case "error":
      return JSON.stringify({ error: textOf(reply) });
    case "map": {
      const field = ([key, value]: Reply[]): string =>
        `${JSON.stringify(textOf(key))}:${json(value)}`;
      return `{${pairsOf(reply).map(field).join(",")}}`;
    }
    default:
      return "items" in reply
        ? `[${reply.items.map(json).join(",")}]`
        : JSON.stringify(textOf(reply));
  }
}

function typedLines(reply: Reply): string[] {
  switch (reply.type) {
    case "simple":
      return [textOf(reply)];
    case "bulk":
      return [quote(reply.bytes)];
    case "verbatim":
      return textOf(reply).trimEnd().split(/\r?\n/);
    case "null":
      return ["(nil)"];
    case "boolean":
      return [`(${reply.value})`];
    case "map":
      return numbered(pairsOf(reply).map(entryLines), "#", reply.type);
    case "array":
    case "set":
    case "push":
      return numbered(reply.items.map(typedLines), ")", reply.type);
    default:
      return [`(${reply.type}) ${textOf(reply)}`];
  }
}

function entryLines([key, value]: Reply[]): string[] {
  return hang(`${typedLines(key).join(" ")} => `, typedLines(value));
}

function numbered(items: string[][], mark: string, type: string): string[] {
  if (items.length === 0) return [`(empty ${type})`];
  const width = String(items.length).length;
  return items.flatMap((lines, at) => hang(`${String(at + 1).padStart(width)}${mark} `, lines));
}

function hang(prefix: string, lines: string[]): string[] {
  return lines.map((line, at) => (at === 0 ? prefix : " ".repeat(prefix.length)) + line);
}

/** In the quoting that the prompt reads back. No byte of a value can control the terminal. */
function quote(bytes: Buffer): string {
  const hex = (byte: number): string => `\\x${byte.toString(16).padStart(2, "0")}`;
  const escape = (encoding: BufferEncoding, special: RegExp): string =>
    bytes
      .toString(encoding)
      .replace(
        special,
        (found) => ESCAPES[found] ?? Array.from(Buffer.from(found, encoding), hex).join(""),
      );
  return `"${isUtf8(bytes) ? escape("utf8", /["\\\p{C}]/gu) : escape("latin1", /["\\]|[^ -~]/g)}"`;
}
