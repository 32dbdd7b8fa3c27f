import { isKeyword, keywordOf, type Slice } from "#resp";
import { usersPart } from "../../acl/users.js";
import type { Context } from "../../context.js";
import { CommandError, syntaxError } from "../../errors.js";
import { firstKey, movableKeys } from "../../key-specs.js";
import { integerOf } from "../../numbers/index.js";
import { hasStar, type Lookup, lookupOf } from "./pattern.js";

export interface SortOptions {
  /** False if a `BY` pattern has no `*`: the elements stay in their own order. */
  sorts: boolean;
  descending: boolean;
  alphabetical: boolean;
  offset: number;
  /** Negative for no limit. */
  limit: number;
  by?: Lookup;
  readonly gets: Lookup[];
  destination?: Slice;
}

/** The source, and the key after the last `STORE`. */
export const keysWithStore = movableKeys((args, _usual, visit) => {
  visit(1, "read");
  let destination = 0;
  for (let at = 2; at + 1 < args.length; at++) {
    if (isKeyword(args[at], "store")) destination = ++at;
    else if (isKeyword(args[at], "limit")) at += 2;
    else if (isKeyword(args[at], "get") || isKeyword(args[at], "by")) at++;
  }
  if (destination > 0) visit(destination, "write");
}, firstKey);

export function parseSortOptions(context: Context, mayStore: boolean): SortOptions {
  const { args } = context;
  const options: SortOptions = {
    sorts: true,
    descending: false,
    alphabetical: false,
    offset: 0,
    limit: -1,
    gets: [],
  };
  for (let at = 2; at < args.length; at++) {
    const option = keywordOf(args[at]);
    const left = args.length - at - 1;
    if (option === "asc" || option === "desc") options.descending = option === "desc";
    else if (option === "alpha") options.alphabetical = true;
    else if (option === "limit" && left >= 2) {
      options.offset = Math.max(integerOf(args[++at]), 0);
      options.limit = integerOf(args[++at]);
    } else if (left === 0) throw syntaxError();
    else if (option === "store" && mayStore) options.destination = args[++at];
    else if (option === "get") options.gets.push(permittedLookup(context, "GET", args[++at]));
    else if (option !== "by") throw syntaxError();
    else if (hasStar(args[++at])) options.by = permittedLookup(context, "BY", args[at]);
    else options.sorts = false;
  }
  return options;
}

/** A pattern can name any key, so the user must be allowed to read them all. */
function permittedLookup(context: Context, option: string, pattern: Slice): Lookup {
  const { args, caller, commands, state } = context;
  const user = state(usersPart).ofCaller(caller.userName);
  if (user?.readsEveryKey(commands.resolve(args), args)) return lookupOf(pattern);
  throw new CommandError(
    `ERR ${option} option of SORT denied due to insufficient ACL permissions.`,
  );
}
