// FUZZ_SEED and FUZZ_ROUNDS choose another run, or a longer one.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { detachedHost, Engine, RdbError, RdbFileReader, Standalone } from "#engine";
import { Dice } from "../differential/dice.js";
import { needs, startRedis } from "../support/testing.js";
import { dataset, fill, keysOf, LIBRARY } from "./dataset.js";
import { bytes, payloadOf, SAMPLES, sealed } from "./samples.js";

const SEED = Number(process.env.FUZZ_SEED ?? 1);
const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 8000);
const EDGE_BYTES = [0, 1, 0x3f, 0x40, 0x7f, 0x80, 0x81, 0xc0, 0xc3, 0xf0, 0xf4, 0xfe, 0xff];

function mutated(original: Buffer, dice: Dice): Buffer {
  let data = Buffer.from(original);
  for (let left = dice.int(1, 3); left > 0; left--) {
    const at = dice.int(0, data.length - 1);
    const kind = dice.int(0, 7);
    if (kind < 2) data[at] ^= 1 << dice.int(0, 7);
    else if (kind < 4) data[at] = dice.pick(EDGE_BYTES);
    else if (kind === 4) data[at] += dice.int(-2, 2);
    else if (kind === 5) data.fill(0xff, at, Math.min(at + 8, data.length));
    else
      data = Buffer.from(bytes(data.subarray(0, at), data.subarray(dice.int(0, data.length - 1))));
  }
  return data;
}

/** Payloads and a file that Redis wrote, of values small enough for a mutation to matter. */
async function corpus(compression: string): Promise<{ payloads: Buffer[]; file: Buffer }> {
  const server = await startRedis(["--rdbcompression", compression]);
  const redis = await server.client();
  const short = (arg: string | number | Buffer) =>
    typeof arg === "string" ? arg.slice(0, 70) : arg;
  await fill(
    redis,
    dataset(24).map((command) => command.map(short)),
  );
  await fill(redis, [["FUNCTION", "LOAD", LIBRARY], ["SAVE"]]);
  const payloads = await Promise.all(
    (await keysOf(redis)).sort(Buffer.compare).map((key) => redis.bytes("DUMP", key)),
  );
  return { payloads: payloads as Buffer[], file: readFileSync(join(server.directory, "dump.rdb")) };
}

const hasRedis = needs("redis-server");

test.runIf(hasRedis)(
  "a mutated payload is refused with no effect, or gives a sound value",
  async () => {
    const written = [await corpus("yes"), await corpus("no")].flatMap(({ payloads }) => payloads);
    const payloads = [...written, ...SAMPLES.map(payloadOf)];
    const crashes: unknown[] = [];
    const host = {
      ...detachedHost,
      commandCrashed: (_: unknown, error: unknown) => crashes.push(error),
    };
    const session = new Standalone(new Engine({ host }));
    const dice = new Dice(SEED);
    let accepted = 0;
    for (let round = 0; round < ROUNDS; round++) {
      const original = payloads[round % payloads.length];
      const payload = sealed(mutated(original.subarray(0, -10), dice), original.subarray(-10, -8));
      session.call("SET", "k", "before");
      const refused = session.call("RESTORE", "k", 0, payload, "REPLACE").type === "error";
      const dump = session.call("DUMP", "k");
      let isSound = dump.type === "null";
      if (dump.type === "bulk") {
        isSound = refused
          ? dump.bytes.includes("before")
          : session.call("RESTORE", "copy", 0, dump.bytes, "REPLACE").type === "simple";
      }
      if (!refused) accepted++;
      session.call("XREADGROUP", "GROUP", "busy", "ann", "STREAMS", "k", "k", "0", ">");
      session.call("XAUTOCLAIM", "k", "busy", "bob", 0, 0);
      session.call("XINFO", "STREAM", "k", "FULL");
      if (!isSound || crashes.length > 0) {
        expect.fail(`round ${round}: ${crashes.join()} from ${payload.toString("hex")}`);
      }
    }
    expect(accepted).toBeGreaterThan(ROUNDS / 20);
  },
  0,
);

test.runIf(hasRedis)(
  "a mutated file is always refused, with a cause",
  async () => {
    const files = [(await corpus("yes")).file, (await corpus("no")).file];
    const dice = new Dice(SEED);
    for (let round = 0; round < ROUNDS / 10; round++) {
      const original = files[round % 2];
      const file = mutated(original, dice);
      if (file.equals(original)) continue;
      const check = () => {
        const read = (position: number, length: number) =>
          file.subarray(position, position + length);
        const reader = new RdbFileReader({ sizeBytes: file.length, read });
        while (reader.next());
        reader.verifyChecksum();
      };
      expect(check, `round ${round}`).toThrow(RdbError);
    }
  },
  0,
);
