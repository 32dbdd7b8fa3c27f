import { expect, test } from "vitest";
import { decodeEnvelope, encodeEnvelope, type Message } from "../../src/driver/format/messages.js";
import { codec, FORMAT } from "../../src/driver/format/schema.js";
import type { ScriptedNode } from "./scripted-node.js";
import { Stage } from "./stage.js";

const stamp = {
  run: 1,
  term: 1,
  wallMs: 1,
  monotonicMs: 1,
  echoRun: 0,
  echoMs: 0,
  clusterMs: 0,
  freshIndex: 0,
  freshMs: 0,
};

function say(from: ScriptedNode, to: ScriptedNode, message: Message, addressee = to.id): void {
  to.driver.receive(from.sender, encodeEnvelope({ to: addressee, stamp, messages: [message] }));
}

function campaign(from: number, to: number): Message {
  const position = { term: 99, lastIndex: 999, lastTerm: 99 };
  return { type: "vote-request", ballot: "transfer", from, to, ...position };
}

test("the sender of a Raft message is whoever the transport says", () => {
  const bytes = encodeEnvelope({ to: 2, stamp, messages: [campaign(1, 2)] });
  expect(decodeEnvelope(bytes, 7).messages).toMatchObject([campaign(7, 2)]);
});

test.each([{ role: "replica" }, { diskless: true }] as const)("%o cannot campaign", (settings) => {
  const stage = Stage.form(3);
  const outsider = stage.add(settings);
  const [voter] = stage.nodes;
  say(outsider, voter, campaign(outsider.id, voter.id));
  stage.pass(200);
  expect(voter.status.term).toBeLessThan(99);
});

test("a message for another member is dropped", () => {
  const stage = Stage.form(3);
  const [first, second] = stage.nodes;
  for (const addressee of [0, 42]) say(first, second, campaign(first.id, second.id), addressee);
  stage.pass(200);
  expect(second.status.term).toBeLessThan(99);
});

test("a replica can neither register nor write, nor pass for a core", () => {
  const stage = Stage.form(3);
  const replica = stage.add({ role: "replica" });
  const leader = stage.leader();
  const { commitIndex } = leader.status;
  const batch = { originId: 1, session: 1, sequence: 1, firstPending: 1 };
  const profile = { ...replica.options, role: "core", format: 1, foundingVoters: 0 } as const;
  say(replica, leader, { type: "register", memberId: leader.id, session: 1, replaces: 0 });
  say(replica, leader, { type: "forward", ...batch, payload: Buffer.from("x") });
  say(replica, leader, { type: "join", ...profile });
  stage.pass(1000);
  expect(leader.status.commitIndex).toBe(commitIndex);
});

test("malformed bytes and a newer format are dropped with a warning", () => {
  const stage = Stage.form(3);
  const [node, sender] = stage.nodes;
  node.driver.receive(sender.sender, codec("Envelope").encode({ format: FORMAT + 1, to: node.id }));
  expect(node.logs.at(-1)).toContain("upgrade Quorate");
  for (let count = 0; count < 2000; count++) {
    const noise = Buffer.from(Array.from({ length: count % 40 }, () => stage.random() >>> 24));
    node.driver.receive(sender.sender, noise);
  }
  expect(node.write("a")).toBe("applied");
});

test("a log of a newer format is refused", () => {
  const node = new Stage().create();
  node.state = codec("NodeRecord").encode({ format: FORMAT + 1 });
  expect(() => node.start()).toThrow("upgrade Quorate");
});
