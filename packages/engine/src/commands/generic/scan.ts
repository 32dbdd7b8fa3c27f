import { type Args, isKeyword, keywordOf, type ReplyWriter, type Slice } from "#resp";
import type { Database, MemberVisitor } from "#store";
import { command, type Context } from "../../context.js";
import { syntaxError } from "../../errors.js";
import { matchesGlob } from "../../glob.js";
import { cursorOf, integerOf } from "../../numbers/index.js";
import { nameOfType } from "./keys.js";

interface ScanOptions {
  count: number;
  pattern?: Slice;
  type?: string;
}

export interface Scannable {
  scan(cursor: number, count: number, visit: MemberVisitor): number;
}

/** Runs HSCAN, SSCAN or ZSCAN. With `writeValue`, each member is followed by its value. */
export function scanCollection(
  { db, args, reply, charge }: Context,
  open: (db: Database, key: Slice) => Scannable | undefined,
  writeValue?: (reply: ReplyWriter, value: Slice) => void,
): void {
  const cursor = cursorOf(args[2]);
  const collection = open(db, args[1]);
  const mark = reply.length;
  if (collection === undefined) return finishPage(reply, mark, 0, 0);

  const { count, pattern } = scanOptionsOf(args, 3, false);
  let elements = 0;
  const next = collection.scan(cursor, count, (member, value) => {
    charge(1);
    if (!isSelected(pattern, member)) return;
    reply.bulk(member);
    writeValue?.(reply, value);
    elements += writeValue ? 2 : 1;
  });
  finishPage(reply, mark, elements, next);
}

function scanOptionsOf(args: Args, first: number, takesType: boolean): ScanOptions {
  const options: ScanOptions = { count: 10 };
  for (let at = first; at < args.length; at += 2) {
    if (at + 1 === args.length) throw syntaxError();
    const option = keywordOf(args[at]);
    if (option === "count") options.count = integerOf(args[at + 1]);
    else if (option === "match") options.pattern = args[at + 1];
    else if (option === "type" && takesType) options.type = keywordOf(args[at + 1]);
    else throw syntaxError();
    if (options.count < 1) throw syntaxError();
  }
  return options;
}

/** A lone `*` is no filter at all, so it also selects the empty name. */
function isSelected(pattern: Slice | undefined, name: Slice): boolean {
  return pattern === undefined || isKeyword(pattern, "*") || matchesGlob(pattern, name);
}

/** The cursor comes before the elements in the reply, but is known only after them. */
function finishPage(reply: ReplyWriter, mark: number, elements: number, cursor: number): void {
  const page = Buffer.from(reply.since(mark));
  reply.rewind(mark);
  reply.array(2);
  reply.latin1(String(cursor));
  reply.array(elements);
  reply.raw(page);
}

/** Writes the selected keys from the cursor on, with no header. */
function writeKeys(
  { db, reply, charge }: Context,
  cursor: number,
  { count, pattern, type }: ScanOptions,
): { written: number; next: number } {
  let written = 0;
  const next = db.scan(cursor, count, (key, keyType) => {
    charge(1);
    if (type !== undefined && type !== nameOfType(keyType).toLowerCase()) return;
    if (!isSelected(pattern, key)) return;
    reply.bulk(key);
    written++;
  });
  return { written, next };
}

const scan = command({
  name: "scan",
  summary: "Walks the keys a page at a time. A cursor is valid on every node.",
  syntax: "cursor [MATCH pattern] [COUNT count] [TYPE type]",
  arity: -2,
  flags: ["readonly"],
  categories: ["keyspace"],
  run(context) {
    const { args, reply } = context;
    const mark = reply.length;
    const { written, next } = writeKeys(context, cursorOf(args[1]), scanOptionsOf(args, 2, true));
    finishPage(reply, mark, written, next);
  },
});

const keys = command({
  name: "keys",
  summary: "Lists every key that matches a pattern.",
  syntax: "pattern",
  arity: 2,
  flags: ["readonly"],
  categories: ["keyspace", "dangerous"],
  run(context) {
    const { args, reply } = context;
    const mark = reply.length;
    const { written } = writeKeys(context, 0, { count: Infinity, pattern: args[1] });
    reply.wrap(mark, "array", written);
  },
});

export const scanCommands = [scan, keys];
