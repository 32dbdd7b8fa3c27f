import { MemberSet } from "#store";
import { command } from "../../context.js";
import { syntaxError } from "../../errors.js";
import { firstKey } from "../../key-specs.js";
import { countOf } from "../../numbers/index.js";
import { pickCountOf, pickRanks } from "../generic/picks.js";
import { finishRemoval } from "./members.js";

const spop = command({
  name: "spop",
  summary: "Removes and returns random members of a set.",
  syntax: "key [count]",
  arity: -2,
  keys: firstKey,
  flags: ["write", "fast"],
  run(context) {
    const { db, args, reply, random, charge } = context;
    if (args.length > 3) throw syntaxError();
    const hasCount = args.length === 3;
    const count = hasCount ? countOf(args[2]) : 1;
    const set = MemberSet.open(db, args[1]);
    if (set === undefined || count === 0) return hasCount ? reply.set(0) : reply.null();

    const pops = Math.min(count, set.size);
    charge(pops);
    if (hasCount) reply.set(pops);
    for (let popped = 0; popped < pops; popped++) {
      const rank = count >= popped + set.size ? 0 : random.below(set.size);
      reply.bulk(set.at(rank));
      set.deleteAt(rank);
    }
    finishRemoval(context, args[1], set, "spop");
  },
});

const srandmember = command({
  ...spop,
  name: "srandmember",
  summary: "Returns random members of a set; a negative count allows repeats.",
  flags: ["readonly"],
  run(context) {
    const { db, args, reply, random } = context;
    if (args.length > 3) throw syntaxError();
    const count = args.length === 3 ? pickCountOf(args[2]) : undefined;
    const set = MemberSet.open(db, args[1]);
    if (count === undefined) return reply.bulkOrNull(set?.at(random.below(set.size)));
    if (set === undefined) return reply.array(0);
    const ranks = pickRanks(context, set.size, count);
    reply.array(ranks.length);
    for (const rank of ranks) reply.bulk(set.at(rank));
  },
});

export const randomMemberCommands = [spop, srandmember];
