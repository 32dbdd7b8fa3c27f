import type { CommittedBatch, ProposalFailure } from "#cluster";
import { BatchCaller, BatchWriter, type Caller, CommandError } from "#engine";
import { type Args, CommandReader, lengthOf, parseReply, type Reply, ReplyWriter } from "#resp";
import type { Connection } from "../connections/connection.js";
import type { Node } from "../node.js";
import { type Outcome, PendingBatch, Slot } from "./pending-batch.js";
import type { Route } from "./routes.js";

/** A batch this large is proposed even if the window is full, to keep log entries modest. */
const FULL_BATCH_BYTES = 1024 * 1024;
/** A batch that has waited this long is proposed too, so that its own timeout starts to run. */
const LONGEST_HOLD_MS = 200;

const ERRORS: Readonly<Record<ProposalFailure, string>> = {
  refused: "CLUSTERDOWN no leader is in reach; the write was not applied",
  unknown: "TIMEOUT the write was not confirmed in time; it may or may not be applied",
};

/**
 * Gathers the writes of all connections into batches, and makes their replies as the batches apply.
 *
 * A batch stays open until the end of the event loop's turn, and for as long as the cluster has
 * enough others in flight, so batches grow with the load. Reads that a client sent between its
 * writes stay out of the log: they have slots in the batch, and run at those places.
 */
export class WritePipeline {
  private readonly writer = new BatchWriter();
  private open: PendingBatch | undefined;
  private readonly inFlight = new Map<number, PendingBatch>();
  private pendingBytes = 0;
  private turnEnd: NodeJS.Immediate | undefined;
  private holdTimer: NodeJS.Timeout | undefined;
  private readonly reads = new CommandReader();
  private readonly ownCaller = new BatchCaller();
  private readonly ownReplies = new ReplyWriter(1024);

  constructor(private readonly node: Node) {}

  /** Whether clients that write have to wait. */
  get isFull(): boolean {
    const { config, memory } = this.node;
    return this.pendingBytes >= Math.min(config.maxPendingWrites, memory.writeRoomBytes);
  }

  /** Adds the command that the connection's parser gave last. */
  submit(connection: Connection, route: Route, args: Args): void {
    const { prepare } = route.command.spec;
    if (prepare !== undefined) return this.submitArgs(connection, route, prepare(args));
    const { request } = connection.parser;
    this.writer.add(connection, request);
    this.addWrite(new Slot(connection, route, lengthOf(request), undefined, 0, undefined));
  }

  /** Adds a command that the node made for a client, whose reply it may still change. */
  submitArgs(
    connection: Connection,
    route: Route | undefined,
    args: Args,
    settled?: (outcome: Outcome) => void,
  ): void {
    const bytes = this.write(connection, args);
    this.addWrite(new Slot(connection, route, bytes, undefined, 0, settled));
  }

  /** Adds a command whose reply goes to no client. Rejects with a `CommandError`. */
  submitOwn(args: Args, caller: Caller = this.ownCaller): Promise<Reply> {
    return new Promise((resolve, reject) => {
      const settled = ({ reply, mark }: Outcome): void => {
        const parsed = parseReply(Buffer.from(reply.since(mark)));
        if (parsed.type === "error") reject(new CommandError(parsed.text));
        else resolve(parsed);
      };
      const bytes = this.write(caller, args);
      this.addWrite(new Slot(undefined, undefined, bytes, undefined, 0, settled));
    });
  }

  /** Queues the read that the connection's parser gave last behind its pending commands. */
  enqueueRead(connection: Connection, route: Route): void {
    const { request } = connection.parser;
    const bytes = lengthOf(request);
    const slot = new Slot(connection, route, bytes, request.buffer, request.start, undefined);
    this.addBehind(connection, slot);
  }

  enqueueReply(connection: Connection, bytes: Buffer): void {
    const slot = new Slot(connection, undefined, bytes.length, bytes, 0, undefined);
    this.addBehind(connection, slot);
  }

  /** The cluster has room for another batch. */
  proposalWanted(): void {
    if (this.open !== undefined) this.turnEnd ??= setImmediate(this.endTurn);
  }

  /** Applies a batch from the log, and answers the clients if it is one of ours. */
  apply(batch: CommittedBatch): void {
    const pending = this.inFlight.get(batch.ticket);
    if (pending === undefined) return this.node.engine.apply(batch);
    this.inFlight.delete(batch.ticket);
    const { engine, stats } = this.node;
    stats.commitLatency.record((stats.startLap() - pending.openedMs) * 1000);
    engine.open(batch);
    engine.prepareReads(batch.timeMs, this.node.batchTerms);
    for (const slot of pending.slots) this.settle(slot, batch.index, undefined);
    this.node.scheduler.wakeParked();
  }

  fail(ticket: number, failure: ProposalFailure): void {
    const pending = this.inFlight.get(ticket);
    if (pending === undefined) return;
    this.inFlight.delete(ticket);
    this.node.stats.failedProposals++;
    this.node.stats.startLap();
    this.node.prepareReads();
    for (const slot of pending.slots) this.settle(slot, 0, failure);
    this.node.scheduler.wakeParked();
  }

  get isIdle(): boolean {
    return this.open === undefined && this.inFlight.size === 0;
  }

  /** Fails all that is still pending. */
  close(): void {
    const { open } = this;
    this.stopTimers();
    for (const ticket of this.inFlight.keys()) this.fail(ticket, "unknown");
    this.open = undefined;
    if (open !== undefined) this.writer.finish(this.node.batchTerms);
    for (const slot of open?.slots ?? []) this.settle(slot, 0, "refused");
    this.stopTimers();
  }

  private write(caller: Caller, args: Args): number {
    const before = this.writer.byteLength;
    this.writer.addArgs(caller, args);
    return this.writer.byteLength - before;
  }

  private addWrite(slot: Slot): void {
    if (this.open === undefined) {
      this.open = new PendingBatch();
      this.turnEnd ??= setImmediate(this.endTurn);
    }
    this.add(this.open, slot);
    if (this.writer.byteLength >= FULL_BATCH_BYTES) this.propose();
  }

  private addBehind({ lastBatch }: Connection, slot: Slot): void {
    if (lastBatch === undefined) throw new Error("a connection has pending commands but no batch");
    this.add(lastBatch, slot);
  }

  private add(batch: PendingBatch, slot: Slot): void {
    const { connection, weightBytes } = slot;
    batch.slots.push(slot);
    this.pendingBytes += weightBytes;
    if (connection === undefined) return;
    connection.lastBatch = batch;
    connection.pendingCommands++;
    connection.pendingBytes += weightBytes;
  }

  private readonly endTurn = (): void => {
    this.turnEnd = undefined;
    if (this.node.cluster.wantsProposal) this.propose();
    else if (this.open !== undefined) this.holdTimer ??= setTimeout(this.endHold, LONGEST_HOLD_MS);
  };

  /** The timer is left running from batch to batch, which costs less than one timer for each. */
  private readonly endHold = (): void => {
    this.holdTimer = undefined;
    this.propose();
  };

  private propose(): void {
    if (this.open === undefined) return;
    const ticket = this.node.cluster.propose(this.writer.finish(this.node.batchTerms));
    this.inFlight.set(ticket, this.open);
    this.open = undefined;
  }

  private stopTimers(): void {
    clearImmediate(this.turnEnd);
    clearTimeout(this.holdTimer);
  }

  private settle(slot: Slot, index: number, failure: ProposalFailure | undefined): void {
    const { connection } = slot;
    this.pendingBytes -= slot.weightBytes;
    if (connection === undefined) {
      this.settleWrite(slot, this.ownReplies, failure);
      return this.ownReplies.rewind(0);
    }
    const { outbox, scheduler } = this.node;
    const reply = outbox.writerFor(connection);
    if (slot.bytes === undefined) {
      this.settleWrite(slot, reply, failure);
      if (failure === undefined) connection.lastWriteIndex = index;
    } else if (slot.route === undefined) {
      reply.raw(slot.bytes);
    } else {
      this.settleRead(connection, slot.route, this.reads.read(slot.bytes, slot.at), reply);
    }
    connection.advanceReplyMode();
    connection.pendingBytes -= slot.weightBytes;
    if (--connection.pendingCommands > 0) return;
    connection.lastBatch = undefined;
    scheduler.commandFinished(connection);
  }

  private settleWrite(slot: Slot, reply: ReplyWriter, failure: ProposalFailure | undefined): void {
    const { dispatcher, engine, stats } = this.node;
    const { connection, route } = slot;
    const mark = reply.length;
    if (failure !== undefined) {
      reply.error(ERRORS[failure]);
      stats.countError(ERRORS[failure]);
      if (route !== undefined) route.stats.rejectedCalls++;
      return slot.settled?.({ reply, mark, failure });
    }
    dispatcher.current = connection;
    const blocked = engine.applyNext(reply);
    dispatcher.current = undefined;
    if (connection && route) dispatcher.record(connection, route, engine.appliedArgs, reply, mark);
    slot.settled?.({ reply, mark, blocked });
  }

  /** These reads cannot wait for the client to catch up, because later writes would show in them. */
  private settleRead(connection: Connection, route: Route, args: Args, reply: ReplyWriter): void {
    const { clients, config, dispatcher, outbox } = this.node;
    const limitBytes = config.maxOutputBuffer + config.maxReplySize;
    if (outbox.backlogOf(connection) > limitBytes) {
      clients.evict(connection, `${limitBytes} bytes (max-output-buffer and max-reply-size)`);
    }
    if (!connection.closed) dispatcher.runHere(connection, route, args, reply);
  }
}
