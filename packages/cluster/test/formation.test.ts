import { expect, test } from "vitest";
import { formCluster } from "../src/security/formation.js";
import { parseMemberName } from "../src/security/member-name.js";
import { generateSecret, seal, unseal } from "../src/security/secrets.js";

const ME = { instance: "me" };
const DOWN = undefined;
const empty = (instance: string) => ({ instance });
const voter = { instance: "voter", clusterId: "c1", certificate: "signed" };

/** The node's identity, or "waits" if three rounds of these answers settle nothing. */
async function outcome(answers: Record<string, object | undefined>, peers = Object.keys(answers)) {
  const stop = new AbortController();
  let rounds = 0;
  const ask = async (address: string) => {
    if (address === peers[0] && ++rounds > 3) stop.abort();
    if (!answers[address]) throw new Error("it cannot be reached");
    return { clusterId: "", certificate: "", addresses: [], ...answers[address] };
  };
  const settings = { role: "core", diskless: false, secrets: [], hosts: [], lifetimeMs: 1000 };
  const formation = { desk: { ask, instance: "me" }, peers, settings, signal: stop.signal };
  return formCluster(formation as never).catch((error) => {
    if (stop.signal.aborted) return "waits";
    throw error;
  });
}

test("the first peer founds once every other has said that it belongs to no cluster", async () => {
  expect(await outcome({ a: ME, b: empty("b"), c: empty("c") })).toMatchObject({
    foundingVoters: 3,
  });
});

test("the first peer waits while one of the others is down", async () => {
  expect(await outcome({ a: ME, b: empty("b"), c: DOWN })).toBe("waits");
});

test("no other peer ever founds", async () => {
  expect(await outcome({ a: empty("a"), b: ME })).toBe("waits");
});

test("a first peer that was wiped joins the others", async () => {
  const identity = await outcome({ a: ME, b: DOWN, c: voter });
  expect(identity).toMatchObject({ clusterId: "c1", joinedThrough: "c" });
  expect(identity).not.toHaveProperty("foundingVoters");
});

test("a node that is its own only peer must be initialised", async () => {
  await expect(outcome({ a: ME, alias: ME })).rejects.toThrow("quorate init");
});

test("a replica sends a joiner on to the voters", async () => {
  const replica = { instance: "r", clusterId: "c1", addresses: ["v"] };
  expect(await outcome({ r: replica, v: voter }, ["r"])).toMatchObject({ joinedThrough: "v" });
});

test("a sealed key opens only with its secret, and not once changed", () => {
  const secret = generateSecret();
  const sealed = seal(secret, "key");
  expect(unseal(secret, sealed)).toBe("key");
  expect(unseal(generateSecret(), sealed)).toBeUndefined();
  expect(unseal(secret, sealed.slice(0, -4))).toBeUndefined();
});

test("a member's name is read only from a URI of its own", () => {
  const uri = "URI:quorate://c1/diskless-core/42";
  const name = { clusterId: "c1", memberId: 42, role: "core", diskless: true };
  expect(parseMemberName(`DNS:localhost, ${uri}`)).toEqual(name);
  expect(parseMemberName(`DNS:"x\\u002c ${uri}"`)).toBeUndefined();
  expect(parseMemberName("URI:quorate://c1/diskless-keeper/42")).toBeUndefined();
  expect(parseMemberName(undefined)).toBeUndefined();
});
