import { lengthOf, type Slice } from "#resp";
import { List, NO_BYTES } from "#store";
import { command, type Context } from "../../context.js";
import type { Feature } from "../../feature.js";
import { firstKey, movableKeys } from "../../key-specs.js";
import { MemberBatch } from "../member-batch.js";
import { limitRepetition } from "../repetition.js";
import { keysWithStore, parseSortOptions, type SortOptions } from "./options.js";
import { select } from "./order.js";

/** What a fetched value is taken to cost beyond its bytes, so that many empty ones still weigh. */
const VALUE_OVERHEAD_BYTES = 16;
/** The score that marks a value which a `GET` option did not find. */
const MISSING = 1;

const SYNTAX = "key [BY pattern] [LIMIT offset count] [GET pattern ...] [ASC|DESC] [ALPHA]";

function resultOf(context: Context, options: SortOptions): MemberBatch {
  const { elements, indexes } = select(context, options);
  const { gets } = options;
  context.charge(indexes.length * gets.length);
  let fetchedBytes = 0;
  for (const get of gets) {
    for (const index of indexes) {
      const value = get(context.db, elements.member(index)) ?? NO_BYTES;
      limitRepetition((fetchedBytes += lengthOf(value) + VALUE_OVERHEAD_BYTES));
    }
  }
  const result = new MemberBatch();
  for (const index of indexes) {
    const element = elements.member(index);
    if (gets.length === 0) result.add(element, 0);
    for (const get of gets) {
      const value = get(context.db, element);
      result.add(value ?? NO_BYTES, value === undefined ? MISSING : 0);
    }
  }
  return result;
}

function store({ db, reply, notify }: Context, key: Slice, result: MemberBatch): void {
  reply.integer(result.size);
  if (result.size === 0) {
    if (db.delete(key)) notify("generic", "del", key);
    return;
  }
  const list = List.create(db, key);
  for (let index = 0; index < result.size; index++) list.push("right", result.member(index));
  notify("list", "sortstore", key);
}

function run(context: Context, mayStore: boolean): void {
  const { reply } = context;
  const options = parseSortOptions(context, mayStore);
  const result = resultOf(context, options);
  if (options.destination !== undefined) return store(context, options.destination, result);
  reply.array(result.size);
  result.scores.forEach((mark, index) => {
    reply.bulkOrNull(mark === MISSING ? undefined : result.member(index));
  });
}

const sortAndStore = command({
  name: "sort",
  summary: "Returns or stores the elements of a list, set or sorted set, sorted.",
  syntax: `${SYNTAX} [STORE destination]`,
  arity: -2,
  keys: keysWithStore,
  flags: ["write", "denyoom"],
  categories: ["set", "sortedset", "list", "dangerous"],
  run(context) {
    run(context, true);
  },
});

const sortReadOnly = command({
  name: "sort_ro",
  summary: "Returns the elements of a list, set or sorted set, sorted.",
  syntax: SYNTAX,
  arity: -2,
  // Its patterns name keys too, but which ones depends on the data.
  keys: movableKeys((_args, usual, visit) => visit(1, usual), firstKey),
  flags: ["readonly"],
  categories: ["set", "sortedset", "list", "dangerous"],
  run(context) {
    run(context, false);
  },
});

export const sort: Feature = { commands: { generic: [sortAndStore, sortReadOnly] } };
