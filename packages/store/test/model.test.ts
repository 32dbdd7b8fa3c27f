import { expect, test } from "vitest";
import { KEEP_DEADLINE, type Keyspace, NO_DEADLINE } from "#store";
import {
  bytes,
  keysOf,
  PAIRS,
  randomBelow,
  restored,
  seededKeyspace,
  settle,
  text,
} from "./fixtures.js";

interface Value {
  content: string | string[];
  deadline: number;
}

const DATABASES = 3;

/** Makes the same random changes to a keyspace and to plain maps. */
class Twin {
  keyspace = seededKeyspace();
  maps = Array.from({ length: DATABASES }, () => new Map<string, Value>());
  readonly random: (limit: number) => number;

  constructor(
    seed: number,
    private readonly keyCount: number,
  ) {
    this.random = randomBelow(seed);
  }

  change(): void {
    const { random, keyspace } = this;
    keyspace.nowMs += random(2);
    const [index, name, old] = this.pick();
    const [db, map, key] = [keyspace.databases[index], this.maps[index], bytes(name)];
    const content = String(random(1e6)).padEnd(random(50) === 0 ? random(90_000) : random(90), "-");
    const deadline = random(3) === 0 ? keyspace.nowMs + random(20_000) : NO_DEADLINE;
    const choice = random(100);
    if (choice < 35) {
      const keep = random(4) === 0;
      db.set(key, bytes(content), keep ? KEEP_DEADLINE : deadline);
      map.set(name, { content, deadline: keep ? (old?.deadline ?? NO_DEADLINE) : deadline });
    } else if (choice < 45 && !Array.isArray(old?.content)) {
      const before = old?.content ?? "";
      const edited = db.edit(key, before.length + 1 + content.length);
      edited.buffer.write(content, edited.end - content.length, "latin1");
      map.set(name, { content: `${before}\0${content}`, deadline: old?.deadline ?? NO_DEADLINE });
    } else if (choice < 70) {
      const entries = Array.isArray(old?.content) ? old.content : undefined;
      const collection = entries ? db.collection(key, PAIRS)! : db.createCollection(key, PAIRS);
      const added = Array<string>(random(40) === 0 ? 150 : 1).fill(content.slice(0, 700));
      for (const entry of added) collection.sequence(0).push(bytes(entry));
      collection.setDue(deadline === NO_DEADLINE ? Infinity : deadline);
      const kept = entries ? old!.deadline : NO_DEADLINE;
      map.set(name, { content: [...(entries ?? []), ...added], deadline: kept });
    } else if (choice < 80) {
      if (db.setDeadline(key, deadline)) map.set(name, { ...old!, deadline });
    } else if (choice < 90) {
      if (db.delete(key) !== map.delete(name)) throw new Error(`wrong about ${name}`);
    } else {
      const [toIndex, toName] = this.pick();
      const how = random(2) === 0 ? "copy" : "move";
      if (!db[how](key, keyspace.databases[toIndex], bytes(toName))) return;
      if (how === "move") map.delete(name);
      this.maps[toIndex].set(toName, old!);
    }
  }

  upheave(): void {
    const choice = this.random(6);
    const index = this.random(DATABASES);
    if (choice === 0) {
      this.keyspace.flushAll();
      for (const map of this.maps) map.clear();
    } else if (choice < 3) {
      this.keyspace.databases[index].flush();
      this.maps[index].clear();
    } else {
      this.keyspace.swap(0, index);
      [this.maps[0], this.maps[index]] = [this.maps[index], this.maps[0]];
    }
  }

  expected(): string {
    const live = (map: Map<string, Value>) => [...map].filter(([, value]) => this.isLive(value));
    return JSON.stringify(this.maps.map((map) => live(map).sort(([a], [b]) => (a < b ? -1 : 1))));
  }

  private isLive({ deadline }: Value): boolean {
    return deadline === NO_DEADLINE || deadline >= this.keyspace.nowMs;
  }

  private pick(): [number, string, Value | undefined] {
    const index = this.random(DATABASES);
    const id = this.random(this.keyCount);
    const name = `key:${id}`.padEnd(id % 50 === 0 ? 250 + (id % 11) : 0, "k");
    const value = this.maps[index].get(name);
    if (value && !this.isLive(value)) this.maps[index].delete(name);
    return [index, name, this.maps[index].get(name)];
  }
}

function dump(keyspace: Keyspace): string {
  const databases = keyspace.databases.slice(0, DATABASES).map((db) =>
    keysOf(keyspace, db.index)
      .sort()
      .map((name) => {
        const key = bytes(name);
        const deadline = db.deadline(key);
        if (db.typeOf(key) === "string") return [name, { content: text(db.get(key)), deadline }];
        const sequence = db.collection(key, PAIRS)!.sequence(0);
        const content = Array.from({ length: sequence.length }, (_, i) =>
          text(sequence.at(i).field),
        );
        return [name, { content, deadline }];
      }),
  );
  return JSON.stringify(databases);
}

test.each([
  { seed: 1, keyCount: 20 },
  { seed: 2, keyCount: 600 },
  { seed: 3, keyCount: 20_000 },
])("snapshots hold their moment while $keyCount keys change", ({ seed, keyCount }) => {
  const twin = new Twin(seed, keyCount);
  const { keyspace } = twin;
  const disturb = (): void => {
    for (let i = 0; i < 100; i++) twin.change();
    if (twin.random(20) === 0) twin.upheave();
    keyspace.step();
  };
  for (let round = 0; round < 5; round++) {
    for (let i = 0; i < 500 + keyCount / 2; i++) twin.change();
    const { nowMs } = keyspace;
    const [expected, digest, order] = [twin.expected(), keyspace.digestNow(), keysOf(keyspace)];
    const source = keyspace.snapshot();
    const chunks: Uint8Array[] = [];
    disturb();
    for (let chunk = source.next(); chunk; chunk = source.next()) {
      if (chunk.length > 0) chunks.push(chunk);
      disturb();
    }
    source.close();

    const copy = restored(chunks);
    copy.nowMs = nowMs;
    expect(dump(copy) === expected).toBe(true);
    expect(copy.digestNow()).toBe(digest);
    expect(keysOf(copy)).toEqual(order);

    const laterDigest = keyspace.digestNow();
    const job = keyspace.digest();
    let sliced: string | undefined;
    do disturb();
    while ((sliced = job.step()) === undefined);
    job.close();
    expect(sliced).toBe(laterDigest);

    const abandoned = keyspace.snapshot();
    abandoned.next();
    disturb();
    abandoned.close();
    expect(dump(keyspace) === twin.expected()).toBe(true);
  }
  // With a key elsewhere a flush frees key by key, which shows what has leaked.
  keyspace.databases[DATABASES].set(bytes("last"), bytes(""));
  for (const db of keyspace.databases.slice(0, DATABASES)) db.flush();
  keyspace.databases[DATABASES].delete(bytes("last"));
  settle(keyspace);
  expect(keyspace.usedBytes).toBe(0);
});
