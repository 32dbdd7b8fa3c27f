import { Client } from "../test/support/index.js";
import { fillStrings, KEY_RANGE, pipelines, randomKey, redisBenchmark, VALUE } from "./loads.js";
import { compare, type Load, printComparisonHeading, type Suite } from "./report.js";
import { type Rivals, withQuorate, withRivals } from "./rigs.js";

const PIPELINES = [1, 16, 128];
/** Unpipelined writes make the most entries, and so warm the Raft thread up soonest. */
const WARM_UP_SECONDS = 15;
const TARGETS = { get: [0.9, 1.0, 1.5], fsync: [0.4, 0.75, 1.3], memory: [0.7, 0.8, 1.3] };

export function both(
  { quorate, redis }: Rivals,
  pipeline: number,
  ...args: string[]
): [Load, Load] {
  return [redisBenchmark(quorate, pipeline, ...args), redisBenchmark(redis, pipeline, ...args)];
}

export async function callOn(port: number, ...command: string[]): Promise<unknown> {
  const client = await Client.connect({ port });
  return client.call(...command).finally(() => client.close());
}

/** GET and SET, at each depth of pipeline and each durability. */
export const strings: Suite = async (effort) => {
  printComparisonHeading("GET and SET");
  for (const durability of ["fsync", "memory"] as const) {
    await withRivals(durability, async (rivals) => {
      for (const port of [rivals.quorate, rivals.redis]) await fillStrings(port, [0, KEY_RANGE]);
      await redisBenchmark(rivals.quorate, 1, "-t", "set")(WARM_UP_SECONDS);
      for (const [at, depth] of PIPELINES.entries()) {
        const label = `SET, ${durability} durability, pipeline ${depth}`;
        await compare(label, both(rivals, depth, "-t", "set"), effort, TARGETS[durability][at]);
      }
      for (const [at, depth] of durability === "fsync" ? PIPELINES.entries() : []) {
        await compare(
          `GET, pipeline ${depth}`,
          both(rivals, depth, "-t", "get"),
          effort,
          TARGETS.get[at],
        );
      }
    });
  }
};

/** LPOP must find elements, so each of its runs follows a longer one of LPUSH. */
function popping(port: number): Load {
  const [push, pop] = ["lpush", "lpop"].map((test) => redisBenchmark(port, 16, "-t", test));
  return async (seconds) => {
    await push(seconds * 1.5);
    return pop(seconds);
  };
}

export const commands: Suite = (effort) =>
  withRivals("fsync", async (rivals) => {
    printComparisonHeading("Other commands, pipeline 16");
    await redisBenchmark(rivals.quorate, 1, "-t", "set")(WARM_UP_SECONDS);
    for (const test of ["incr", "hset", "sadd", "zadd", "lpush"]) {
      await compare(test.toUpperCase(), both(rivals, 16, "-t", test), effort, 0.75);
    }
    await compare("LPOP", [popping(rivals.quorate), popping(rivals.redis)], effort, 0.75);
    for (const port of [rivals.quorate, rivals.redis]) {
      await callOn(port, "RPUSH", "hundred", ...Array<string>(100).fill(VALUE));
    }
    await compare("LRANGE of 100", both(rivals, 16, "lrange", "hundred", "0", "99"), effort, 0.6);
  });

export const values: Suite = (effort) =>
  withRivals("fsync", async (rivals) => {
    printComparisonHeading("Large values, 1,000 keys, no pipeline");
    for (const kilobytes of [4, 100]) {
      for (const test of ["set", "get"]) {
        const loads = both(rivals, 1, "-d", `${kilobytes * 1024}`, "-r", "1000", "-t", test);
        await compare(`${test.toUpperCase()} of ${kilobytes} KB`, loads, effort);
      }
    }
  });

/** Quorate against itself: what forwarding, mixing, fresh reads and ACLs cost. */
export const paths: Suite = (effort) =>
  withQuorate({}, async (cluster) => {
    const { port } = await cluster.leader();
    const [follower] = await cluster.followers();
    const plain = (test: string): Load => redisBenchmark(port, 16, "-t", test);
    await fillStrings(port, [0, KEY_RANGE]);
    printComparisonHeading("Other paths, pipeline 16", "this path", "the plain one");

    const forwarded = redisBenchmark(follower.port, 16, "-t", "set");
    await compare("SET through a follower", [forwarded, plain("set")], effort, 0.8);

    const mix = (everyOther: string[]): Load =>
      pipelines(port, () =>
        Array.from({ length: 16 }, (_, at) =>
          at % 2 === 0
            ? ["SET", randomKey(), VALUE]
            : [everyOther[0], randomKey(), ...everyOther.slice(1)],
        ),
      );
    await compare(
      "Pipelines of SET and GET in turn",
      [mix(["GET"]), mix(["SET", VALUE])],
      effort,
      1,
    );

    const reading =
      (mode: string, load: Load): Load =>
      async (seconds) => {
        await callOn(port, "CONFIG", "SET", "reads", mode);
        return load(seconds);
      };
    const modes = [reading("linearizable", plain("get")), reading("local", plain("get"))] as const;
    await compare("Linearizable GET", modes, effort, 0.5);

    await callOn(port, "ACL", "SETUSER", "app", "on", ">secret", "~key:*", "+@all", "-@dangerous");
    for (const test of ["get", "set"]) {
      const restricted = redisBenchmark(port, 16, "--user", "app", "-a", "secret", "-t", test);
      await compare(`${test.toUpperCase()} as an ACL user`, [restricted, plain(test)], effort, 0.9);
    }
  });
