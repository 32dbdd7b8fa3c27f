import { BatchCaller, type BlockRequest, Engine, explainDenial } from "#engine";
import {
  type Args,
  argsOf,
  copyOf,
  keywordOf,
  latin1Of,
  parseReply,
  ReplyWriter,
  type Slice,
} from "#resp";
import type { Connection } from "../connections/connection.js";
import type { Node } from "../node.js";
import { timerDelay } from "../timer-delay.js";
import type { Outcome } from "./pending-batch.js";
import type { Route } from "./routes.js";

/** A client in a blocking command. */
export interface Waiter {
  readonly connection: Connection;
  readonly route: Route;
  readonly args: Args;
  readonly request: BlockRequest;
  readonly queues: WaitQueue[];
  /** What it is told in place of a nil when it gives up. */
  error: string | undefined;
  timer: NodeJS.Timeout | undefined;
  /** Its command is in the log, and may already have taken an element. */
  inFlight: boolean;
  /** It gives up as soon as it is not in flight. */
  givingUp: boolean;
}

/** The waiters on one key, oldest first. */
interface WaitQueue {
  readonly name: string;
  readonly dbIndex: number;
  readonly key: Slice;
  readonly waiters: Set<Waiter>;
}

/** These write to a stream without giving its readers anything. */
const STREAM_BOOKKEEPING = new Set(["xreadgroup", "xack", "xclaim", "xautoclaim"]);

/**
 * Keeps the clients that wait for a key.
 *
 * Waiting is this node's own business: the log only ever sees a blocking command try once. When a
 * key changes, as many of its oldest waiters as it has elements try again. The log puts the tries
 * of all nodes in one order, so each element goes to one client; a try that comes too late changes
 * nothing, and its client keeps its place.
 */
export class Blocking {
  /** The number of clients that wait. */
  size = 0;
  private readonly queues = new Map<string, WaitQueue>();
  private readonly changed = new Set<WaitQueue>();
  private readonly scratch = new ReplyWriter(256);
  private emptyEngine: Engine | undefined;

  constructor(private readonly node: Node) {}

  /** Starts a blocking command that writes. It takes its place in the queues before it tries. */
  start(connection: Connection, route: Route, args: Args): void {
    const request = this.rehearse(connection, route, args);
    if (request === undefined) return this.tryUnqueued(connection, route, args);
    const waiter = this.enqueue(connection, route, args, request);
    const isBehindOthers = waiter.queues.some(({ waiters }) => waiters.size > 1);
    if (isBehindOthers && !this.holdsOtherType(waiter)) this.recheck(waiter);
    else this.retry(waiter, route);
  }

  /** Makes a client wait whose command has just found nothing, and takes back its reply. */
  suspend(
    connection: Connection,
    route: Route,
    args: Args,
    request: BlockRequest,
    reply: ReplyWriter,
    mark: number,
  ): void {
    if (connection.closed) return;
    this.enqueue(connection, route, args, request);
    reply.rewind(mark);
  }

  keyChanged(dbIndex: number, key: Slice): void {
    if (this.queues.size === 0) return;
    const queue = this.queues.get(`${dbIndex}:${latin1Of(key)}`);
    if (queue === undefined) return;
    if (!STREAM_BOOKKEEPING.has(keywordOf(this.node.engine.appliedArgs[0])))
      this.changed.add(queue);
  }

  databaseChanged(dbIndex: number): void {
    for (const queue of this.queues.values())
      if (queue.dbIndex === dbIndex) this.changed.add(queue);
  }

  /** Lets the waiters on changed keys try again. To be called between log entries. */
  serve(): void {
    if (this.changed.size === 0 || this.node.unavailable !== undefined) return;
    this.node.prepareReads();
    for (const queue of this.changed) {
      this.changed.delete(queue);
      this.serveQueue(queue);
    }
  }

  /** Ends a wait as its timeout does, or with an error, unless a try in flight succeeds. */
  giveUp(waiter: Waiter, error?: string): void {
    if (waiter.connection.waiter !== waiter) return;
    waiter.error ??= error;
    waiter.givingUp = true;
    if (waiter.inFlight) return;
    const reply = this.node.outbox.writerFor(waiter.connection);
    if (waiter.error === undefined) reply.nullArray();
    else reply.error(waiter.error);
    this.finish(waiter);
  }

  drop({ waiter }: Connection): void {
    if (waiter !== undefined) this.finish(waiter);
  }

  /** Runs the command where there is no key, to learn what it would wait for. */
  private rehearse(connection: Connection, route: Route, args: Args): BlockRequest | undefined {
    this.emptyEngine ??= new Engine();
    this.emptyEngine.prepareReads(this.node.cluster.nowMs(), this.node.batchTerms);
    const request = this.emptyEngine.read(route.command, args, connection, this.scratch);
    this.scratch.rewind(0);
    return request;
  }

  /** For a command that fails on an empty database, as `XREADGROUP` does. */
  private tryUnqueued(connection: Connection, route: Route, args: Args): void {
    const kept = args.map(copyOf);
    connection.suspended = true;
    this.node.writes.submitArgs(connection, route, kept, ({ blocked, reply, mark }) => {
      connection.suspended = false;
      if (blocked !== undefined) this.suspend(connection, route, kept, blocked, reply, mark);
    });
  }

  private enqueue(connection: Connection, route: Route, args: Args, request: BlockRequest): Waiter {
    const waiter: Waiter = {
      connection,
      route,
      args: (request.retry ?? args).map(copyOf),
      request,
      queues: request.keys.map((key) => this.queueOf(connection.dbIndex, key)),
      error: undefined,
      timer: undefined,
      inFlight: false,
      givingUp: false,
    };
    for (const { waiters } of waiter.queues) waiters.add(waiter);
    if (request.timeoutMs > 0) {
      waiter.timer = setTimeout(() => this.giveUp(waiter), timerDelay(request.timeoutMs));
    }
    connection.waiter = waiter;
    connection.suspended = true;
    this.size++;
    return waiter;
  }

  private queueOf(dbIndex: number, key: Slice): WaitQueue {
    const name = `${dbIndex}:${latin1Of(key)}`;
    const queue = this.queues.get(name) ?? { name, dbIndex, key: copyOf(key), waiters: new Set() };
    this.queues.set(name, queue);
    return queue;
  }

  private typeOf({ dbIndex, key }: WaitQueue): string | undefined {
    return this.node.engine.keyspace.databases[dbIndex].typeOf(key);
  }

  private holdsOtherType({ queues, request }: Waiter): boolean {
    this.node.prepareReads();
    return queues.some((queue) => (this.typeOf(queue) ?? request.type) !== request.type);
  }

  private recheck({ queues }: Waiter): void {
    for (const queue of queues) this.changed.add(queue);
    this.serve();
  }

  private serveQueue(queue: WaitQueue): void {
    const type = this.typeOf(queue);
    let elements = type === "list" || type === "zset" ? this.lengthOf(queue, type) : Infinity;
    for (const waiter of queue.waiters) {
      if (waiter.request.type !== type && !waiter.request.wakeOnDelete) continue;
      if (!waiter.inFlight) this.retry(waiter);
      if (--elements <= 0) return;
    }
  }

  private lengthOf({ dbIndex, key }: WaitQueue, type: "list" | "zset"): number {
    const { engine } = this.node;
    const args = [...argsOf(type === "list" ? "llen" : "zcard"), key];
    const caller = Object.assign(new BatchCaller(), { dbIndex });
    engine.read(engine.commands.resolve(args), args, caller, this.scratch);
    const length = parseReply(this.scratch.take());
    return length.type === "integer" ? Number(length.value) : 0;
  }

  /** Only the first try counts as a call of the command. */
  private retry(waiter: Waiter, accountedTo?: Route): void {
    const { engine, outbox, writes } = this.node;
    const { args, connection, route } = waiter;
    const denial = connection.user?.denial(route.command, args);
    if (denial !== undefined) return this.giveUp(waiter, `NOPERM ${explainDenial(denial)}`);
    waiter.inFlight = true;
    if (route.command.isLogged) {
      return writes.submitArgs(connection, accountedTo, args, (outcome) => {
        this.settle(waiter, outcome, accountedTo !== undefined);
      });
    }
    const reply = outbox.writerFor(connection);
    const mark = reply.length;
    const blocked = engine.read(route.command, args, connection, reply);
    this.settle(waiter, { reply, mark, blocked }, false);
  }

  private settle(waiter: Waiter, outcome: Outcome, isFirstTry: boolean): void {
    const { blocked, failure, mark, reply } = outcome;
    waiter.inFlight = false;
    if (waiter.connection.closed) return;
    const goesOn = blocked !== undefined || (failure === "refused" && !isFirstTry);
    if (!goesOn && waiter.request.wakeOnDelete) this.rewordLostGroup(waiter, outcome);
    if (!goesOn) return this.finish(waiter);
    reply.rewind(mark);
    if (waiter.givingUp) this.giveUp(waiter);
    else if (failure !== undefined) for (const queue of waiter.queues) this.changed.add(queue);
  }

  /** A client that was already waiting is told what vanished, not that it never was there. */
  private rewordLostGroup({ queues }: Waiter, { mark, reply }: Outcome): void {
    if (!/^-(NOGROUP|WRONGTYPE)/.test(reply.since(mark).toString("latin1", 0, 10))) return;
    reply.rewind(mark);
    reply.error(
      queues.every((queue) => this.typeOf(queue) === "stream")
        ? "NOGROUP the consumer group this client was blocked on no longer exists"
        : "UNBLOCKED the stream key no longer exists",
    );
  }

  private finish(waiter: Waiter): void {
    const { connection } = waiter;
    clearTimeout(waiter.timer);
    for (const queue of waiter.queues) {
      queue.waiters.delete(waiter);
      if (queue.waiters.size === 0) this.queues.delete(queue.name);
      // It may have been counted for an element that it did not take.
      else if (waiter.request.type !== "stream") this.changed.add(queue);
    }
    this.size--;
    connection.waiter = undefined;
    connection.suspended = false;
    this.node.scheduler.wake(connection);
  }
}
