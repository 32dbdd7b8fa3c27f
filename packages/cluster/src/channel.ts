import type { MessagePort, Worker } from "node:worker_threads";
import { asError } from "./errors.js";
import { CorruptionError } from "./ports.js";

type Method = (...args: never[]) => unknown;
type Methods<T> = { [K in keyof T]: Method };

type Call = readonly [kind: "call", id: number, method: string, args: unknown[]];
type Reply = readonly [kind: "reply", id: number, value: unknown];
type Failure = readonly [kind: "failure", id: number, error: Error, corrupt: boolean];
export type Envelope = Call | Reply | Failure;

/** Sends to the other side. A thread moves the buffers in `transfer`; a process copies them. */
export type Post = (envelope: Envelope, transfer?: ArrayBuffer[]) => void;

/** A result whose buffers are to be moved to the caller. */
export class Moved<T> {
  constructor(
    readonly value: T,
    readonly buffers: ArrayBuffer[],
  ) {}
}

type Outcome<M extends Method> =
  Awaited<ReturnType<M>> extends Moved<infer T> ? T : Awaited<ReturnType<M>>;

interface Pending {
  resolve(value: never): void;
  reject(error: Error): void;
}

/** The id of a call that wants no reply. */
const NO_REPLY = 0;

export function postTo(port: MessagePort | Worker): Post {
  return (envelope, transfer) => port.postMessage(envelope, transfer);
}

/**
 * Typed calls to another thread or process, and from it. Everything that one side sends, replies
 * included, arrives in the order in which it was sent.
 */
export class Channel<Remote extends Methods<Remote>> {
  private readonly pending = new Map<number, Pending>();
  private lastId = NO_REPLY;
  private closedBy: Error | undefined;

  constructor(private readonly post: Post) {}

  notify<K extends keyof Remote & string>(
    method: K,
    args: Parameters<Remote[K]>,
    transfer?: ArrayBuffer[],
  ): void {
    if (!this.closedBy) this.post(["call", NO_REPLY, method, args], transfer);
  }

  call<K extends keyof Remote & string>(
    method: K,
    args: Parameters<Remote[K]>,
    transfer?: ArrayBuffer[],
  ): Promise<Outcome<Remote[K]>> {
    if (this.closedBy) return Promise.reject(this.closedBy);
    return new Promise((resolve, reject) => {
      this.pending.set(++this.lastId, { resolve, reject });
      this.post(["call", this.lastId, method, args], transfer);
    });
  }

  /** Handles what the other side posted. A notification's exception is left to the caller. */
  receive(envelope: Envelope, local: object): void {
    if (this.closedBy) return;
    if (envelope[0] !== "call") return this.settle(envelope);
    const [, id, method, args] = envelope;
    const handler = Reflect.get(local, method) as (...args: unknown[]) => unknown;
    if (id === NO_REPLY) handler.apply(local, args);
    else void this.answer(id, () => handler.apply(local, args));
  }

  /** Fails the calls that are waiting, and all later ones. */
  close(reason: Error): void {
    this.closedBy ??= reason;
    for (const call of this.pending.values()) call.reject(reason);
    this.pending.clear();
  }

  private async answer(id: number, run: () => unknown): Promise<void> {
    try {
      const value = await run();
      if (this.closedBy) return;
      if (value instanceof Moved) this.post(["reply", id, value.value], value.buffers);
      else this.post(["reply", id, value]);
    } catch (error) {
      if (this.closedBy) return;
      this.post(["failure", id, asError(error), error instanceof CorruptionError]);
    }
  }

  private settle(envelope: Reply | Failure): void {
    const call = this.pending.get(envelope[1]);
    this.pending.delete(envelope[1]);
    if (envelope[0] === "reply") call?.resolve(envelope[2] as never);
    else call?.reject(envelope[3] ? new CorruptionError(envelope[2].message) : envelope[2]);
  }
}
