import { createClient } from "redis";
import { describe, expect, onTestFinished, test } from "vitest";
import { sharedCluster } from "../support/testing.js";

describe("node-redis's JSON API", () => {
  const cluster = sharedCluster({ nodes: 1 });

  test.each([2, 3] as const)("works in RESP%i", async (RESP) => {
    const client = createClient({
      socket: { host: "127.0.0.1", port: cluster.nodes[0].port },
      RESP,
    });
    await client.connect();
    onTestFinished(() => client.destroy());
    const { json } = client;
    const at = (path: string) => ({ path });

    expect(await json.set("doc", "$", { name: "é", n: 1, on: true, list: [1], o: { a: 1 } })).toBe(
      "OK",
    );
    expect(await json.set("doc", "$.n", 5, { condition: "NX" })).toBeNull();
    expect(await json.numIncrBy("doc", "$.n", 2)).toEqual([3]);
    expect(await json.numMultBy("doc", "$.n", 1.5)).toEqual([4.5]);
    expect(await json.toggle("doc", "$.on")).toEqual([0]);
    expect(await json.strAppend("doc", "t", at("$.name"))).toEqual([3]);
    expect(await json.strLen("doc", at(".name"))).toBe(3);
    expect(await json.arrAppend("doc", "$.list", "two", { three: 3 })).toEqual([3]);
    expect(await json.arrInsert("doc", "$.list", 0, null)).toEqual([4]);
    expect(await json.arrIndex("doc", "$.list", "two")).toEqual([2]);
    expect(await json.arrPop("doc", at("$.list"))).toEqual([{ three: 3 }]);
    expect(await json.arrTrim("doc", "$.list", 1, -1)).toEqual([2]);
    expect(await json.arrLen("doc", at("$.list"))).toEqual([2]);
    expect(await json.merge("doc", "$.o", { a: null, b: 2 })).toBe("OK");
    expect(await json.objKeys("doc", at("$.o"))).toEqual([["b"]]);
    expect(await json.objLen("doc")).toBe(5);
    expect(await json.type("doc")).toBe("object");
    expect(await json.type("doc", at("$.n"))).toEqual(["number"]);
    expect(await json.type("none")).toBeNull();
    expect(await json.debugMemory("doc", at(".o"))).toBe(7);
    expect(await json.get("doc")).toEqual({
      name: "ét",
      n: 4.5,
      on: false,
      list: [1, "two"],
      o: { b: 2 },
    });

    expect(await json.mSet([{ key: "other", path: "$", value: { n: 7 } }])).toBe("OK");
    expect(await json.mGet(["doc", "other", "none"], "$.n")).toEqual([[4.5], [7], null]);
    expect(await json.clear("doc", at("$.*"))).toBe(3);
    expect(await json.forget("doc", at("$.o"))).toBe(1);
    expect(await json.del("doc")).toBe(1);
  });
});
