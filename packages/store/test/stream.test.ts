import { expect, test } from "vitest";
import { ConsumerGroup, GREATEST_STREAM_ID, Stream } from "#store";
import { bytes, chunksOf, randomBelow, restored, seededKeyspace, text } from "./fixtures.js";

const KEY = bytes("s");

test("entries of any size are found by id, in both directions", () => {
  const stream = Stream.create(seededKeyspace().databases[0], KEY);
  const valueOf = (i: number) => "v".repeat([0, 254, 255, 70_000][i % 1000] ?? 5);
  const idOf = (i: number) => (BigInt(i >> 2) << 64n) + BigInt(1 + (i & 3));
  for (let i = 0; i < 20_000; i++) stream.append(idOf(i), [bytes("f"), bytes(valueOf(i))]);
  stream.removeOldest(1000);
  expect(stream.delete(idOf(1004))).toBe(true);
  expect(stream.delete(idOf(1004))).toBe(false);

  expect(stream).toMatchObject({ length: 18_999, firstId: idOf(1000), maxDeletedId: idOf(1004) });
  expect(stream.countBelow(idOf(1005))).toBe(4);
  expect(stream.countBelow(GREATEST_STREAM_ID + 1n)).toBe(18_999);
  const backwards = Array.from(stream.entries(4, 5, -1), ({ id, fields }) => [id, text(fields[1])]);
  expect(backwards).toEqual([1005, 1003, 1002, 1001, 1000].map((i) => [idOf(i), valueOf(i)]));
});

test("the pending entries of groups and consumers agree with a map", () => {
  const below = randomBelow(4);
  const names = ["", "a", "ab", "b"];
  const owners = new Map(names.map((group) => [group, new Map<number, string>()]));
  let keyspace = seededKeyspace();
  Stream.create(keyspace.databases[0], KEY);
  const open = (name: string) => {
    const stream = Stream.open(keyspace.databases[0], KEY)!;
    return stream.group(bytes(name)) ?? ConsumerGroup.create(stream, bytes(name), 0n, -1n);
  };

  for (let step = 1; step <= 12_000; step++) {
    const [groupName, name, id] = [names[below(4)], names[below(4)], below(3000)];
    const [group, model] = [open(groupName), owners.get(groupName)!];
    const consumer = group.seeConsumer(bytes(name), step);
    if (step % 5000 === 0) {
      group.destroy();
      model.clear();
    } else if (step % 900 === 0) {
      group.removeConsumer(consumer);
      for (const [held, owner] of model) if (owner === name) model.delete(held);
    } else if (below(4) === 0) {
      if (group.acknowledge(BigInt(id)) !== model.delete(id)) expect.fail(`acknowledging ${id}`);
    } else {
      group.assign({ id: BigInt(id), owner: consumer.serial, deliveredAtMs: 1n, deliveries: 1n });
      model.set(id, name);
    }
    if (step % 3000 !== 0) continue;
    keyspace = restored(chunksOf(keyspace));
    for (const [checked, expected] of owners) expectPending(open(checked), expected);
  }
});

function expectPending(group: ConsumerGroup, owners: Map<number, string>): void {
  const expected = [...owners].sort(([a], [b]) => a - b);
  const pending = Array.from(group.pending(), (each) => [
    Number(each.id),
    text(group.ownerName(each)),
  ]);
  expect(pending).toEqual(expected);
  for (const consumer of group.consumers()) {
    const ids = expected.filter(([, owner]) => owner === text(consumer.name)).map(([id]) => id);
    expect(Array.from(group.pending(0n, consumer), ({ id }) => Number(id))).toEqual(ids);
    expect(group.pendingCount(consumer)).toBe(ids.length);
  }
}

test("a consumer's long name is not repeated for each pending entry", () => {
  const keyspace = seededKeyspace();
  const group = ConsumerGroup.create(
    Stream.create(keyspace.databases[0], KEY),
    bytes("g"),
    0n,
    -1n,
  );
  const owner = group.seeConsumer(bytes("n".repeat(100_000)), 0).serial;
  for (let id = 1n; id <= 1000n; id++)
    group.assign({ id, owner, deliveredAtMs: 0n, deliveries: 1n });
  expect(keyspace.databases[0].memoryUsage(KEY)).toBeLessThan(500_000);
});
