// A sliding-window rate limiter as one atomic, replicated command.
import { defineCommand, Quorate } from "quorate";

const rateLimit = defineCommand({
  name: "ratelimit",
  summary:
    "Answers 1 if the key has had fewer than `limit` hits in the window, and counts this one.",
  syntax: "key limit milliseconds",
  arity: 4,
  keys: { first: 1 },
  flags: ["write", "denyoom"],
  run({ args: [, key, limit, windowMs], call, nowMs, random }) {
    call("ZREMRANGEBYSCORE", key, "-inf", nowMs - Number(windowMs));
    if (Number(call("ZCARD", key)) >= Number(limit)) return 0;
    call("ZADD", key, nowMs, `${nowMs}:${random()}`);
    call("PEXPIRE", key, windowMs);
    return 1;
  },
});

await using db = await Quorate.open({ commands: [rateLimit] });

for (let request = 1; request <= 4; request++) {
  const allowed = await db.call("RATELIMIT", "user:1", 3, 60_000);
  console.log(`request ${request}: ${allowed === 1 ? "allowed" : "refused"}`);
}
