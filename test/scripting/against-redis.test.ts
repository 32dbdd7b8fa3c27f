import { afterAll, beforeAll, describe, expect, test } from "vitest";
import {
  type Argument,
  type Client,
  needs,
  RedisServer,
  sharedCluster,
} from "../support/testing.js";
import { SCRIPTS, SESSIONS } from "./cases.js";

const RESET = [["flushall"], ["script", "flush"], ["function", "flush"]];
const BINARY = Buffer.from([0, 255, 13, 10]);

describe.runIf(needs("redis-server"))("scripts, compared with redis-server", () => {
  const cluster = sharedCluster({ nodes: 1 });
  let redis: RedisServer;
  beforeAll(async () => void (redis = await RedisServer.start()));
  afterAll(() => redis.close());

  const connect = (protocol: 2 | 3): Promise<[Client, Client]> =>
    Promise.all([cluster.nodes[0].client({ protocol }), redis.client({ protocol })]);

  async function compare(
    protocol: 2 | 3,
    commands: readonly (readonly Argument[])[],
  ): Promise<void> {
    const all = [...RESET, ...commands];
    const [ours, theirs] = await Promise.all(
      (await connect(protocol)).map((client) => client.pipeline(all)),
    );
    all.forEach((command, i) => expect.soft(ours[i], command.join(" ")).toEqual(theirs[i]));
  }

  describe.each([2, 3] as const)("in RESP%i", (protocol) => {
    test.each(Object.entries(SCRIPTS))("%s", (_name, scripts) =>
      compare(
        protocol,
        scripts.flatMap((script) => [["flushall"], ["eval", script, 1, "key", "argument", BINARY]]),
      ),
    );

    test.each(Object.entries(SESSIONS))("%s", (_name, commands) => compare(protocol, commands));
  });

  test("each restores the other's FUNCTION DUMP", async () => {
    const clients = await connect(2);
    const code = `#!lua name=lib\nredis.register_function('f', function() return '${"ab".repeat(99)}' end)`;
    for (const [from, to] of [clients, clients.toReversed()]) {
      await from.call("function", "load", "replace", code);
      await to.call("function", "flush");
      await to.call("function", "restore", (await from.bytes("function", "dump")) ?? "");
      expect(await to.call("fcall", "f", 0)).toBe("ab".repeat(99));
    }
  });
});
