import { expect, test } from "vitest";
import { needs, startNode, startRedis } from "../support/testing.js";

const RULES = [
  ...[
    "+@all",
    "-@all",
    "allcommands",
    "+get",
    "-set",
    "+client",
    "-client|id",
    "+config|get",
    "+select|0",
  ],
  ...["read", "write", "list", "keyspace", "fast", "dangerous", "pubsub", "sortedset"].flatMap(
    (name) => [`+@${name}`, `-@${name}`],
  ),
  ...[
    "~a*",
    "%R~b*",
    "%W~b*",
    "%W~c*",
    "%R~*",
    "%RW~d",
    "allkeys",
    "resetkeys",
    "&a*",
    "&b",
    "allchannels",
    "resetchannels",
  ],
  ...["(+@write ~c*)", "(+@read %R~a* &c)", "(+@all %W~*)", "clearselectors", "reset"],
  ...["+nope", "+@nope", "%X~a", "(on)", "#short", "nonsense"],
];

/** Each `K` becomes a random key or channel. */
const COMMANDS = [
  ...[
    "GET K",
    "SET K v",
    "SET K v GET",
    "MSET K v K v",
    "MGET K K",
    "DEL K K",
    "EXISTS K",
    "TYPE K",
    "TTL K",
    "STRLEN K",
  ],
  ...[
    "INCR K",
    "APPEND K v",
    "GETDEL K",
    "GETEX K",
    "EXPIRE K 1",
    "RENAME K K",
    "COPY K K",
    "SETBIT K 1 1",
    "BITOP OR K K",
  ],
  ...[
    "BITFIELD K GET u8 0",
    "BITFIELD K SET u8 0 1",
    "PFADD K v",
    "PFCOUNT K",
    "PFMERGE K K",
    "OBJECT ENCODING K",
  ],
  ...[
    "LPUSH K v",
    "LPOP K",
    "LLEN K",
    "LMOVE K K LEFT LEFT",
    "BLPOP K K 0",
    "LMPOP 2 K K LEFT",
    "LTRIM K 0 1",
    "LSET K 0 v",
  ],
  ...[
    "HSET K f v",
    "HGET K f",
    "HDEL K f",
    "HINCRBY K f 1",
    "HEXISTS K f",
    "SADD K v",
    "SPOP K",
    "SMOVE K K v",
    "SINTERSTORE K K K",
  ],
  ...[
    "ZADD K 1 v",
    "ZINCRBY K 1 v",
    "ZUNIONSTORE K 2 K K",
    "ZRANGESTORE K K 0 1",
    "ZPOPMIN K",
    "ZCARD K",
    "ZREM K v",
  ],
  ...[
    "XADD K * f v",
    "XREAD STREAMS K 0",
    "XREADGROUP GROUP g c STREAMS K >",
    "XACK K g 1",
    "XGROUP CREATE K g 0",
  ],
  ...[
    "SORT K STORE K",
    "SORT_RO K",
    "GEORADIUS K 0 0 1 m STORE K",
    "GEOSEARCHSTORE K K FROMLONLAT 0 0 BYRADIUS 1 m",
  ],
  ...[
    "EVAL s 1 K",
    "EVAL_RO s 1 K",
    "FCALL f 2 K K",
    "WATCH K",
    "DUMP K",
    "RESTORE K 0 v",
    "MEMORY USAGE K",
  ],
  ...[
    "PUBLISH K v",
    "SPUBLISH K v",
    "SUBSCRIBE K K",
    "PSUBSCRIBE a*",
    "SSUBSCRIBE K",
    "UNSUBSCRIBE K",
  ],
  ...[
    "SELECT 0",
    "SELECT 1",
    "CLIENT ID",
    "CLIENT LIST",
    "CONFIG GET a",
    "CONFIG SET a b",
    "FLUSHALL",
    "KEYS *",
    "INFO",
    "AUTH p",
  ],
];

function seeded(seed) {
  return (items) => items[(seed = (seed * 48_271) % 0x7fffffff) % items.length];
}

test.runIf(needs("redis-server"))("random rules give the verdicts that Redis gives", async () => {
  const clients = [await (await startNode()).client(), await (await startRedis()).client()];
  const pick = seeded(7);
  const commands = [];
  for (let user = 0; user < 300; user++) {
    const base = user % 2 === 0 ? ["+@all"] : [];
    commands.push(["ACL", "SETUSER", `u${user}`, ...base]);
    for (let i = 0; i < 8; i++) commands.push(["ACL", "SETUSER", `u${user}`, pick(RULES)]);
    for (const template of COMMANDS) {
      const words = template
        .split(" ")
        .map((word) => (word === "K" ? pick(["a1", "b", "c1", "d"]) : word));
      commands.push(["ACL", "DRYRUN", `u${user}`, ...words]);
    }
  }
  const [ours, theirs] = await Promise.all(clients.map((client) => client.pipeline(commands)));
  const textOf = (reply) => reply.text ?? String(reply.bytes);
  const differences = new Map();
  commands.forEach((command, at) => {
    if (textOf(ours[at]) === textOf(theirs[at])) return;
    differences.set(
      command[3],
      `${command.join(" ")}: ${textOf(ours[at])}; Redis: ${textOf(theirs[at])}`,
    );
  });
  expect([...differences.values()]).toEqual([]);
  expect(new Set(theirs.map(textOf)).size).toBeGreaterThan(50);
});
