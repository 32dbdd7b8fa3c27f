import { expect, test } from "vitest";
import { readScore, SortedSet } from "#store";
import { bytes, chunksOf, randomBelow, restored, seededKeyspace, text } from "./fixtures.js";

const KEY = bytes("z");
const ODD_SCORES = [-Infinity, -1e308, -1, -5e-324, 0, 5e-324, 0.1, 2 ** 53, 1e308, Infinity];

function inOrder(model: Map<string, number>): [string, number][] {
  return [...model].sort(([a, x], [b, y]) => (x !== y ? (x < y ? -1 : 1) : a < b ? -1 : 1));
}

function contentsOf(set: SortedSet): [string, number][] {
  return Array.from(set, ({ member, score }) => [text(member), score]);
}

test.each([20, 300, 20_000])("a sorted set of up to %i members agrees with a map", (members) => {
  const below = randomBelow(members);
  const anyScore = () => (below(4) === 0 ? ODD_SCORES[below(10)] : (below(2000) - 1000) / 8);
  const model = new Map<string, number>();
  let keyspace = seededKeyspace();
  SortedSet.create(keyspace.databases[0], KEY);
  const open = () => SortedSet.open(keyspace.databases[0], KEY)!;

  for (let round = 0; round < 12; round++) {
    for (let step = 0; step < members / 3; step++) {
      const number = below(members);
      const member = `m${number}`.padEnd(number % 997 === 250 ? 9000 : 0, "\xff");
      const former = model.get(member);
      let answer: number | undefined;
      if (below(4) === 0) {
        answer = open().scoreOf(bytes(member));
        if (open().delete(bytes(member)) !== model.delete(member))
          expect.fail(`deleting ${member}`);
      } else {
        model.set(member, anyScore());
        answer = open().set(bytes(member), model.get(member)!);
      }
      if (answer !== former) expect.fail(`${member} had ${former}, not ${answer}`);
    }
    const first = below(model.size);
    const doomed = inOrder(model).slice(first, first + 1 + below(members / 10));
    open().removeRange(first, doomed.length);
    for (const [member] of doomed) model.delete(member);
    if (round % 4 === 3) keyspace = restored(chunksOf(keyspace));

    const expected = inOrder(model);
    const set = open();
    expect(contentsOf(set).join()).toBe(expected.join());
    expect(doomed.filter(([member]) => set.scoreOf(bytes(member)) !== undefined)).toEqual([]);
    expect(expected.filter(([member], rank) => set.rankOf(bytes(member)) !== rank)).toEqual([]);
    for (const score of [...ODD_SCORES, -0, anyScore()]) {
      expect(set.countBelowScore(score, false)).toBe(expected.filter(([, s]) => s < score).length);
      expect(set.countBelowScore(score, true)).toBe(expected.filter(([, s]) => s <= score).length);
    }
  }
});

test("a scan meets every member that stays, while others come and go", () => {
  const set = SortedSet.create(seededKeyspace().databases[0], KEY);
  for (let i = 0; i < 2000; i++) set.set(bytes(`m${i}`), i);
  const seen = new Map<string, number>();
  let cursor = 0;
  let changes = 0;
  do {
    cursor = set.scan(cursor, 50, (member, score) => seen.set(text(member), readScore(score)));
    set.delete(bytes(`m${1000 + changes}`));
    set.set(bytes(`new${changes++}`), -1);
  } while (cursor !== 0);
  for (let i = 0; i < 1000; i++) expect(seen.get(`m${i}`)).toBe(i);
});

test("a search by member in a set of mixed scores does not depend on how the set was built", () => {
  const numbers = Array.from({ length: 5000 }, (_, i) => i);
  const counts = [numbers, numbers.toReversed()].map((order) => {
    const set = SortedSet.create(seededKeyspace().databases[0], KEY);
    for (const i of order) set.set(bytes(`m${(i * 7919) % 5000}`), i);
    return ["m1", "m25", "m4", "m77"].map((member) => set.countBelowMember(bytes(member), false));
  });
  expect(counts[0]).toEqual(counts[1]);
});
