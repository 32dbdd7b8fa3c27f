import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { lockDirectory } from "../src/storage/directory-lock.js";
import { scratchDirectory } from "./scratch.js";

test.each([
  ["short", "data"],
  ["longer than a socket's may be", "d".repeat(150)],
])("a directory whose path is %s has one holder at a time", async (_, name) => {
  const directory = join(scratchDirectory(), name);
  mkdirSync(directory);
  const unlock = await lockDirectory(directory);
  await expect(lockDirectory(directory)).rejects.toThrow(`${directory} is in use`);
  await unlock();
  await (
    await lockDirectory(directory)
  )();
  expect(readdirSync(directory)).toEqual([]);
});

test("of many that start together, no two get the lock", async () => {
  const directory = scratchDirectory();
  const tries = await Promise.allSettled(Array.from({ length: 8 }, () => lockDirectory(directory)));
  const holders = tries.filter((one) => one.status === "fulfilled");
  expect(holders.length).toBeLessThanOrEqual(1);
  await holders[0]?.value();
});

test("a frozen holder keeps the lock, and a killed one loses it", async () => {
  const directory = scratchDirectory();
  const hold = `require("net").createServer().listen(process.argv[1], () => console.log("held"))`;
  const holder = spawn(process.execPath, ["-e", hold, join(directory, "lock-0123456789ab")]);
  onTestFinished(() => void holder.kill("SIGKILL"));
  await once(holder.stdout, "data");
  holder.kill("SIGSTOP");
  await expect(lockDirectory(directory)).rejects.toThrow("is in use");
  holder.kill("SIGKILL");
  await once(holder, "exit");
  await (
    await lockDirectory(directory)
  )();
  expect(readdirSync(directory)).toEqual([]);
});
