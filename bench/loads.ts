import { argsOf, ReplyParser, ReplyWriter } from "#resp";
import { once } from "node:events";
import { connect } from "node:net";
import { run } from "../test/support/index.js";
import type { Load } from "./report.js";

export const CLIENTS = 50;
export const KEY_RANGE = 100_000;
export const VALUE = "x".repeat(64);

export type Words = readonly string[];

export function keyOf(index: number): string {
  return `key:${String(index).padStart(12, "0")}`;
}

export function randomKey(): string {
  return keyOf(Math.floor(Math.random() * KEY_RANGE));
}

/** Runs redis-benchmark once, and gives the rate of its last test. Later `args` win. */
export async function runRedisBenchmark(
  port: number,
  pipeline: number,
  requests: number,
  args: Words,
): Promise<number> {
  const shape = [
    "-p",
    port,
    "-c",
    CLIENTS,
    "-P",
    pipeline,
    "-n",
    requests,
    "-r",
    KEY_RANGE,
    "-d",
    64,
  ];
  const { code, stdout, stderr } = await run("redis-benchmark", [
    ...shape.map(String),
    "--csv",
    ...args,
  ]);
  const rate = Number(stdout.trim().split('","').at(-7));
  if (code === 0 && rate > 0) return rate;
  throw new Error(`redis-benchmark failed: ${stderr}${stdout}`);
}

/** redis-benchmark takes a count and not a time, so each run is sized by the rate of the last. */
export function redisBenchmark(port: number, pipeline: number, ...args: string[]): Load {
  const fewest = 4 * CLIENTS * pipeline;
  let rate = 0;
  return async (seconds) => {
    rate ||= await runRedisBenchmark(port, pipeline, Math.max(fewest, 2000), args);
    const requests = Math.max(fewest, Math.round(rate * seconds));
    return (rate = await runRedisBenchmark(port, pipeline, requests, args));
  };
}

function encode(commands: readonly Words[]): Buffer {
  const writer = new ReplyWriter(1024);
  for (const command of commands) writer.command(argsOf(...command));
  return writer.take();
}

/** Sends each pipeline once the last is answered, until `next` gives none. Fails at an error reply. */
async function converse(port: number, next: () => [Buffer, number] | undefined): Promise<void> {
  const socket = connect({ port, host: "127.0.0.1", noDelay: true });
  const parser = new ReplyParser();
  let due = 0;
  const send = (): void => {
    const pipeline = next();
    if (pipeline === undefined) return void socket.end();
    due = pipeline[1];
    socket.write(pipeline[0]);
  };
  socket.once("connect", send).on("data", (chunk) => {
    parser.feed(chunk);
    for (let reply = parser.next(); reply !== undefined; reply = parser.next()) {
      if (reply.type === "error") socket.destroy(new Error(reply.text));
      else if (--due === 0) send();
    }
  });
  await once(socket, "close");
}

const PREPARED_PIPELINES = 2000;

/** Pipelines of several kinds of command, which redis-benchmark cannot send. Counts pipelines. */
export function pipelines(port: number, make: () => readonly Words[]): Load {
  const prepared = Array.from({ length: PREPARED_PIPELINES }, (): [Buffer, number] => {
    const commands = make();
    return [encode(commands), commands.length];
  });
  return async (seconds) => {
    const startedMs = performance.now();
    let sent = 0;
    const next = (): [Buffer, number] | undefined =>
      performance.now() - startedMs < seconds * 1000
        ? prepared[sent++ % prepared.length]
        : undefined;
    await Promise.all(Array.from({ length: CLIENTS }, () => converse(port, next)));
    return (sent * 1000) / (performance.now() - startedMs);
  };
}

const FILL_PIPELINE = 1000;

/** Sends `make(i)` for each `i` from `from` up to `to`. */
export async function fill(
  port: number,
  [from, to]: readonly [number, number],
  make: (index: number) => Words,
): Promise<void> {
  const next = (): [Buffer, number] | undefined => {
    const length = Math.min(FILL_PIPELINE, to - from);
    return length <= 0 ? undefined : [encode(Array.from({ length }, () => make(from++))), length];
  };
  await Promise.all(Array.from({ length: 4 }, () => converse(port, next)));
}

export function fillStrings(
  port: number,
  range: readonly [number, number],
  ...options: string[]
): Promise<void> {
  return fill(port, range, (index) => ["SET", keyOf(index), VALUE, ...options]);
}
