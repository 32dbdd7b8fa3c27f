import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { CorruptionError } from "../src/ports.js";
import { DiskReserve } from "../src/storage/files.js";
import { PassingSnapshots } from "../src/storage/passing-snapshots.js";
import { SnapshotFile } from "../src/storage/snapshot-file.js";
import { SnapshotDecoder, encodeSnapshot } from "../src/storage/snapshot-format.js";
import type { Snapshots } from "../src/storage/snapshots.js";
import { scratchDirectory } from "./scratch.js";

const CHUNKS = ["first", "second chunk", "3"].map((text) => Buffer.from(text));
const header = (index = 7) => ({ index, term: 2, control: Uint8Array.of(1, 2, 3) });

async function* stream<T>(...items: T[]) {
  yield* items;
}

async function gather(pieces: AsyncIterable<Uint8Array>) {
  const all = [];
  for await (const piece of pieces) all.push(piece);
  return Buffer.concat(all);
}

const encoded = (index?: number) => gather(encodeSnapshot(header(index), stream(CHUNKS)));

function decode(...pieces: Uint8Array[]) {
  const decoder = new SnapshotDecoder("the file");
  const chunks = pieces.flatMap((piece) => decoder.push(piece));
  return { chunks, header: decoder.finish() };
}

async function load(store: Snapshots) {
  const chunks: Uint8Array[] = [];
  await store.load(async (groups) => {
    for await (const group of groups) chunks.push(...group);
  });
  return chunks;
}

describe("the format", () => {
  test("keeps chunk boundaries, read whole or byte by byte", async () => {
    const bytes = await encoded();
    const expected = { chunks: CHUNKS, header: header() };
    expect(decode(bytes)).toEqual(expected);
    expect(decode(...[...bytes].map((byte) => Uint8Array.of(byte)))).toEqual(expected);
  });

  test("notices any flipped bit, any cut and anything appended", async () => {
    const bytes = await encoded();
    for (let bit = 0; bit < bytes.length * 8; bit++) {
      const flipped = Buffer.from(bytes);
      flipped[bit >> 3]! ^= 1 << (bit & 7);
      expect(() => decode(flipped)).toThrow("the file");
      expect(() => decode(bytes.subarray(0, bit >> 3))).toThrow("cut short");
    }
    expect(() => decode(bytes, Buffer.of(0))).toThrow("past its end");
  });

  test("refuses a newer one without calling it damage", async () => {
    const bytes = await encoded();
    bytes.writeUInt32LE(2, 8);
    expect(() => decode(bytes)).toThrow("has format 2, which is newer");
    expect(() => decode(bytes)).not.toThrow(CorruptionError);
  });
});

describe("a snapshot file", () => {
  function open(reserveBytes = 0) {
    const directory = scratchDirectory();
    const path = join(directory, "snapshot");
    const onDamage = vi.fn();
    const store = new SnapshotFile(path, new DiskReserve(directory, reserveBytes), onDamage);
    return { store, directory, path, onDamage };
  }

  test("is replaced only by a later one", async () => {
    const { store, directory } = open();
    await store.save(header(7), () => stream(CHUNKS));
    expect((await store.receive(stream(await encoded(5)), "peer")).index).toBe(7);
    expect((await store.receive(stream(await encoded(9)), "peer")).index).toBe(9);
    expect(await load(store)).toEqual(CHUNKS);
    expect(readdirSync(directory)).toEqual(["snapshot"]);
  });

  test("stands when a transfer ends halfway", async () => {
    const { store, directory } = open();
    await store.save(header(7), () => stream(CHUNKS));
    const half = (await encoded(9)).subarray(0, 60);
    await expect(store.receive(stream(half), "peer")).rejects.toThrow("peer is damaged");
    expect(store.latest()?.index).toBe(7);
    expect(readdirSync(directory)).toEqual(["snapshot"]);
  });

  test("stands when a peer's is not accepted", async () => {
    const { store, directory } = open();
    await store.save(header(7), () => stream(CHUNKS));
    const received = store.receive(stream(await encoded(9)), "peer", ({ index }) => index < 9);
    await expect(received).rejects.toThrow("does not know to be committed");
    expect(store.latest()?.index).toBe(7);
    expect(readdirSync(directory)).toEqual(["snapshot"]);
  });

  test("is not written into the disk's reserve", async () => {
    const { store, directory } = open(Number.MAX_SAFE_INTEGER);
    await expect(store.save(header(), () => stream(CHUNKS))).rejects.toThrow("is full");
    expect(readdirSync(directory)).toEqual([]);
  });

  test("that is damaged is neither loaded nor served, and is named", async () => {
    const { store, path, onDamage } = open();
    await store.save(header(), () => stream(CHUNKS));
    writeFileSync(path, readFileSync(path).fill(0, 50, 52));
    await expect(load(store)).rejects.toThrow(`${path} is damaged`);
    await expect(gather(store.read())).rejects.toThrow(`${path} is damaged`);
    expect(onDamage).toHaveBeenCalledOnce();
    await store.discard();
    expect(store.latest()).toBeUndefined();
  });
});

describe("a node with no disk", () => {
  test("streams a peer's snapshot into the restore", async () => {
    const store = new PassingSnapshots();
    const bytes = await encoded();
    await store.receive(stream(bytes.subarray(0, 55), bytes.subarray(55)), "peer");
    expect(store.latest()?.index).toBe(7);
    expect(await load(store)).toEqual(CHUNKS);
  });

  test("forgets a snapshot whose transfer broke", async () => {
    const store = new PassingSnapshots();
    await store.receive(stream((await encoded()).subarray(0, 55)), "peer");
    await expect(load(store)).rejects.toThrow("cut short");
    expect(store.latest()).toBeUndefined();
  });

  test("serialises its state only for a reader", async () => {
    const store = new PassingSnapshots();
    const cut = vi.fn(() => stream(CHUNKS));
    await store.save(header(3), cut);
    expect(cut).not.toHaveBeenCalled();
    const read = store.read(async () => void (await store.save(header(), cut)));
    expect(await gather(read)).toEqual(await encoded());
  });
});
