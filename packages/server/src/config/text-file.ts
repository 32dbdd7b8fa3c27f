import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { blaming, ConfigError } from "./config-error.js";

const REASONS: Readonly<Record<string, string | undefined>> = {
  ENOENT: "no such file",
  EACCES: "permission denied",
  EISDIR: "it is a directory",
};

/**
 * Reads a text file however an editor saved it: UTF-8 or UTF-16, with or without a byte-order mark,
 * and with any line ending. Lines of the result end in `\n`.
 */
export function readTextFile(path: string): string {
  const bytes = readBytes(path);
  const text = blaming(path, () => decode(bytes));
  return text.replace(/^\uFEFF+/, "").replace(/\r*\n|\r/g, "\n");
}

/** Reads a file that holds one secret, without the white space around it. */
export function readSecretFile(path: string): string {
  const secret = readTextFile(path).trim();
  if (secret === "") throw new ConfigError(`${path} is empty`);
  if (secret.includes("\n")) throw new ConfigError(`${path} has more than one line`);
  return secret;
}

function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new ConfigError(`cannot read ${path}: ${REASONS[code] ?? message}`);
  }
}

function decode(bytes: Buffer): string {
  const order = utf16ByteOrder(bytes);
  const text = order === undefined ? decodeUtf8(bytes) : decodeUtf16(bytes, order);
  if (text.includes("\0")) throw new ConfigError("this is not UTF-8 or UTF-16 text");
  return text;
}

/** Without a mark, the zero half of an ASCII first character gives UTF-16 away. */
function utf16ByteOrder([first, second]: Buffer): "little" | "big" | undefined {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "little";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "big";
  return undefined;
}

function decodeUtf16(bytes: Buffer, order: "little" | "big"): string {
  if (bytes.length % 2 === 1) throw new ConfigError("this UTF-16 text ends in half a character");
  return (order === "big" ? bytes.swap16() : bytes).toString("utf16le");
}

/** A legacy code page cannot be told from another, and a wrong guess would change a password. */
function decodeUtf8(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString("utf8");
  const lines = bytes.toString("latin1").split(/\r\n?|\n/);
  const bad = lines.findIndex((line) => !isUtf8(Buffer.from(line, "latin1")));
  throw new ConfigError(`line ${bad + 1} is not UTF-8; save the file as UTF-8`);
}
