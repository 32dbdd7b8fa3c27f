// Saves a data directory and a backup that every later version must open. Run it once for each
// release that changes a stored format, and never change the fixtures of an earlier one:
//
//   npm run build:tools && node build/scripts/make-fixtures.js
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Argument, quorate, ROOT, TestCluster } from "../test/support/index.js";

const words = (line: string): Argument[] => line.split(" ");
const many = (item: (at: number) => Argument[]): Argument[] =>
  Array.from({ length: 600 }, (_, at) => item(at)).flat();

const IN_SNAPSHOT = [
  ...[
    "SET string hello",
    "SET expiring later PXAT 7258118400000",
    "RPUSH list a b c",
    "HSET hash field value",
    "SADD integers 3 1 2",
    "ZADD zset 1.5 a -inf b",
    "PFADD visitors a b c",
    "XADD stream 1-1 field value",
    "XGROUP CREATE stream group 0",
    "XREADGROUP GROUP group consumer STREAMS stream >",
    'JSON.SET document $ {"b":9007199254740993,"a":[true]}',
    "ACL SETUSER reader on >password ~cache:* +get",
    "SET moved away",
    "MOVE moved 5",
  ].map(words),
  ["RPUSH", "long-list", ...many((at) => [at])],
  ["HSET", "long-hash", ...many((at) => [`field${at}`, at])],
  ["SADD", "long-set", ...many((at) => [`member${at}`])],
  ["ZADD", "long-zset", ...many((at) => [at, `member${at}`])],
  [
    "FUNCTION",
    "LOAD",
    "#!lua name=library\nredis.register_function('answer', function() return 42 end)",
  ],
];

const IN_LOG = [
  words("APPEND string !"),
  words("SPOP integers"),
  ["EVAL", "redis.call('INCR', 'counter')", 0],
];

const QUESTIONS = [
  "DBSIZE",
  "GET string",
  "GET counter",
  "PEXPIRETIME expiring",
  "LRANGE list 0 -1",
  "HGETALL hash",
  "SMEMBERS integers",
  "ZRANGE zset 0 -1 WITHSCORES",
  "PFCOUNT visitors",
  "XRANGE stream - +",
  "XPENDING stream group",
  "JSON.GET document",
  "ACL LIST",
  "LINDEX long-list 599",
  "HGET long-hash field300",
  "SISMEMBER long-set member7",
  "ZRANK long-zset member400",
  "FCALL answer 0",
  "SELECT 5",
  "GET moved",
];

const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")) as {
  version: string;
};
const target = join(ROOT, "test/fixtures/formats", version);
const cluster = new TestCluster({ options: { name: "fixture" } });
try {
  const node = await cluster.startAlone();
  const client = await node.client();
  for (const command of [...IN_SNAPSHOT, ["SAVE"]]) await client.call(...command);
  for (const command of IN_LOG) await client.call(...command);
  const answers = [];
  for (const question of QUESTIONS) answers.push([question, await client.call(...words(question))]);

  rmSync(target, { recursive: true, force: true });
  mkdirSync(target, { recursive: true });
  writeFileSync(
    join(target, "answers.json"),
    `[\n${answers.map((one) => JSON.stringify(one)).join(",\n")}\n]\n`,
  );
  // Copied before the backup, which may take a snapshot and so leave nothing to replay.
  await node.kill();
  cpSync(node.dataDir, join(target, "data"), {
    recursive: true,
    filter: (path) => !/lock/.test(path.slice(node.dataDir.length)),
  });
  await node.start();
  const { code, stderr } = await quorate(["backup", join(target, "backup"), "-p", node.port]);
  if (code !== 0) throw new Error(stderr);
} finally {
  await cluster.close();
}
