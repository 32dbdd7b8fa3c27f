import { randomBytes } from "node:crypto";
import { EventEmitter } from "node:events";
import { expect, test, vi } from "vitest";
import { type Frame, loadPeerService } from "../src/transport/peer-protocol.js";
import { PeerStream } from "../src/transport/peer-stream.js";

const { requestSerialize, requestDeserialize } = loadPeerService().exchange;

/** One end of a stream whose frames stay in `written` until the test passes them on. */
function end(id: number) {
  const written: { frame: Frame; done: () => void }[] = [];
  const call = Object.assign(new EventEmitter(), {
    write: (frame: Frame, done: () => void) => written.push({ frame, done }),
  });
  const received: Buffer[] = [];
  const events = {
    received: (_, message) => received.push(message),
    alive: vi.fn(),
    closed: vi.fn(),
  };
  const peer = { id, address: "", role: "core", diskless: false } as const;
  const stream = new PeerStream(peer, false, call as never, () => {}, events);
  return { stream, call, written, received, events };
}

function pass(from: ReturnType<typeof end>, to: ReturnType<typeof end>, frames = Infinity) {
  let count = 0;
  for (; count < frames && from.written.length > 0; count++) {
    const { frame, done } = from.written.shift()!;
    to.call.emit("data", requestDeserialize(requestSerialize(frame)));
    done();
  }
  return count;
}

test("messages that wait for the socket share a frame, and are counted in bytes", () => {
  const [a, b] = [end(2), end(1)];
  for (let i = 0; i < 100; i++) a.stream.send(Buffer.alloc(10, i));
  expect(a.stream.backlogBytes).toBe(1000);
  expect(pass(a, b)).toBe(2);
  expect(b.received.map((message) => message[0])).toEqual([...Array(100).keys()]);
  expect(a.stream.backlogBytes).toBe(0);
});

test("large messages arrive whole and in order among small ones", () => {
  const [a, b] = [end(2), end(1)];
  const sizes = [5, 262_144, 262_145, 7, 524_288, 1_000_000, 9];
  const messages = sizes.map((size) => randomBytes(size));
  for (const message of messages) a.stream.send(message);
  pass(a, b);
  expect(b.received.map((message, at) => message.equals(messages[at]!))).toEqual(
    sizes.map(() => true),
  );
  expect(a.stream.backlogBytes).toBe(0);
});

test("both ends see signs of life while a large message is on its way", () => {
  const [a, b] = [end(2), end(1)];
  a.stream.send(Buffer.alloc(1_000_000));
  pass(a, b, 1);
  pass(b, a);
  expect(b.received).toEqual([]);
  expect(b.events.alive).toHaveBeenCalledWith(1);
  expect(a.events.alive).toHaveBeenCalledWith(2);
});

test("parts that do not add up close the stream", () => {
  const { call, events } = end(1);
  call.emit("data", { messages: [], part: Buffer.alloc(10), totalBytes: 5 });
  expect(events.closed).toHaveBeenCalledOnce();
});
