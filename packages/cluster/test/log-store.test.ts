import { statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { outcomeOf } from "../src/errors.js";
import type { LogStore, LogWrite } from "../src/ports.js";
import { DiskLog } from "../src/storage/disk-log.js";
import { DiskReserve } from "../src/storage/files.js";
import { LogFile } from "../src/storage/log-file.js";
import { EMPTY_LOG } from "../src/storage/log-view.js";
import { MemoryLog } from "../src/storage/memory-log.js";
import { scratchDirectory } from "./scratch.js";

function records(from: number, to: number, term = 1, bytes = 10) {
  return Array.from({ length: to - from + 1 }, (_, offset) => {
    const index = from + offset;
    return { index, term, kind: index % 3, data: Buffer.alloc(bytes, `${term}:${index}`) };
  });
}

function openDisk(directory = scratchDirectory(), reserveBytes = 0) {
  const file = new LogFile(join(directory, "log.mdb"));
  const reserve = new DiskReserve(directory, reserveBytes);
  const log = new DiskLog(file, file.readBounds() ?? EMPTY_LOG, reserve);
  onTestFinished(() => log.close());
  return { log, file, directory };
}

const write = (log: LogStore, change: LogWrite) => outcomeOf((done) => log.write(change, done));
const contents = (log: LogStore) => log.read(log.load().firstIndex, log.load().lastIndex, Infinity);

describe.each([
  ["in memory", () => new MemoryLog()],
  ["on disk", () => openDisk().log],
])("a log %s", (_, open) => {
  test("truncates, compacts and appends in one write", async () => {
    const log = open();
    await write(log, { records: records(1, 9) });
    await write(log, { truncateFrom: 6, compactThrough: 2, records: records(6, 7, 2) });
    expect(contents(log)).toEqual([...records(3, 5), ...records(6, 7, 2)]);
    expect(() => log.read(8, 8, Infinity)).toThrow("outside the log");
    expect(() => log.read(2, 3, Infinity)).toThrow("outside the log");
  });

  test("starts anywhere once it was emptied, also below its old start", async () => {
    const log = open();
    await write(log, { records: records(1, 3) });
    await write(log, { truncateFrom: 0, records: records(50, 52) });
    expect(contents(log)).toEqual(records(50, 52));
    await write(log, { truncateFrom: 0, records: [] });
    expect(contents(log)).toEqual([]);
    await write(log, { records: records(2, 3, 7) });
    expect(contents(log)).toEqual(records(2, 3, 7));
  });

  test("takes the same write twice, and refuses one that leaves a gap", async () => {
    const log = open();
    await write(log, { records: records(1, 2) });
    await write(log, { records: records(3, 4) });
    await write(log, { records: records(3, 4) });
    await expect(write(log, { records: records(6, 6) })).rejects.toThrow("does not follow");
    expect(contents(log)).toEqual(records(1, 4));
  });

  test("reads up to a size, but always one record", async () => {
    const log = open();
    await write(log, { records: records(1, 5) });
    expect(log.read(2, 5, 25)).toEqual(records(2, 3));
    expect(log.read(2, 5, 1)).toEqual(records(2, 2));
  });
});

test("the records and the state are there after reopening, in a private file", async () => {
  const { log, file, directory } = openDisk();
  const large = records(4, 4, 1, 3_000_000);
  await write(log, { records: records(1, 3), state: Buffer.from("vote") });
  await write(log, { compactThrough: 1, records: large });
  await log.close();
  const reopened = openDisk(directory).log;
  expect(reopened.load()).toEqual({ firstIndex: 2, lastIndex: 4, state: Buffer.from("vote") });
  expect(reopened.read(2, 3, Infinity)).toEqual(records(2, 3));
  expect(large[0]!.data.equals(reopened.read(4, 4, 0)[0]!.data)).toBe(true);
  expect(statSync(file.path).mode & 0o777).toBe(0o600);
});

test("a disk that is down to its reserve takes votes and compactions, but no records", async () => {
  const roomy = openDisk();
  await write(roomy.log, { records: records(1, 3) });
  await roomy.log.close();
  const { log } = openDisk(roomy.directory, Number.MAX_SAFE_INTEGER);
  await expect(write(log, { records: records(4, 4) })).rejects.toThrow(/the disk of .* is full/);
  await write(log, { compactThrough: 1, records: [], state: Buffer.from("vote") });
  expect(contents(log)).toEqual(records(2, 3));
});

test("an idle log sweeps out what was compacted", async () => {
  const { log, file } = openDisk();
  await write(log, { records: records(1, 2500) });
  await write(log, { compactThrough: 2499, records: [] });
  await vi.waitFor(() => expect(file.hasGarbage).toBe(false), 20_000);
  expect(() => file.readRecord(2499)).toThrow("missing");
  expect(contents(log)).toEqual(records(2500, 2500));
});

test("the file stops growing when appending, truncating and compacting go on", async () => {
  const { log, file } = openDisk();
  for (let round = 0, last = 0; round < 150; round++, last += 40) {
    const bytes = 1 + ((round * 7919) % 20_000);
    await write(log, {
      compactThrough: Math.max(0, last - 80),
      records: records(last + 1, last + 50, 1, bytes),
    });
    await write(log, { truncateFrom: last + 41, records: [] });
  }
  // 75 MB were written, and at most 3 MB were ever in the log.
  expect(statSync(file.path).size).toBeLessThan(20_000_000);
});
