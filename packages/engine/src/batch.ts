/**
 * The payload of a log entry: the commands that one node's clients sent in one round.
 *
 *     batch   = format:u8 outOfMemory:u8 maxReplyBytes:u32 maxValueBytes:u32 (caller command+)+
 *     caller  = 0x01 dbIndex:u8 protocol:u8 connectionId:u48 nameLength:u16 userName
 *     command = a RESP array of bulk strings, as the client sent it
 *
 * Integers are little-endian. An empty user name is the default user.
 */
import { type Args, CommandReader, type Protocol, ReplyWriter, type Slice } from "#resp";
import type { Caller } from "./context.js";

export const BATCH_FORMAT = 1;
export const DEFAULT_USER = "default";

const HEADER_BYTES = 10;
const CALLER = 0x01;
const CALLER_BYTES = 11;
const MOST_REPLY_BYTES = 0xffffffff;

/** What the origin knows and the other nodes must agree with. */
export interface BatchTerms {
  readonly outOfMemory: boolean;
  readonly maxReplyBytes: number;
  readonly maxValueBytes: number;
}

export class BatchWriter {
  private readonly bytes = new ReplyWriter();
  private readonly record = Buffer.alloc(CALLER_BYTES);
  private readonly last = new BatchCaller();

  get byteLength(): number {
    return this.bytes.length;
  }

  /** Adds a command that is already in RESP form. */
  add(caller: Caller, request: Slice): void {
    this.announce(caller);
    this.bytes.raw(request.buffer, request.start, request.end);
  }

  addArgs(caller: Caller, args: Args): void {
    this.announce(caller);
    this.bytes.command(args);
  }

  /** Returns the batch, which must hold a command, and starts the next one. */
  finish({ outOfMemory, maxReplyBytes, maxValueBytes }: BatchTerms): Buffer {
    const batch = this.bytes.take();
    batch[0] = BATCH_FORMAT;
    batch[1] = outOfMemory ? 1 : 0;
    batch.writeUInt32LE(Math.min(maxReplyBytes, MOST_REPLY_BYTES), 2);
    batch.writeUInt32LE(maxValueBytes, 6);
    return batch;
  }

  private announce(caller: Caller): void {
    const { bytes, record, last } = this;
    if (bytes.length === 0) bytes.raw(record, 0, HEADER_BYTES);
    else if (last.equals(caller)) return;
    last.copy(caller);
    const name = caller.userName === DEFAULT_USER ? "" : caller.userName;
    record[0] = CALLER;
    record[1] = caller.dbIndex;
    record[2] = caller.protocol;
    record.writeUIntLE(caller.connectionId, 3, 6);
    record.writeUInt16LE(name.length, 9);
    bytes.raw(record);
    if (name !== "") bytes.raw(Buffer.from(name, "latin1"));
  }
}

export class BatchReader implements BatchTerms {
  outOfMemory = false;
  maxReplyBytes = 0;
  maxValueBytes = 0;
  /** The sender of the last command read. */
  readonly caller = new BatchCaller();

  private batch: Buffer = Buffer.alloc(0);
  private at = 0;
  private dbIndex = 0;
  private readonly commands = new CommandReader();

  open(batch: Buffer): void {
    if (batch[0] !== BATCH_FORMAT) {
      throw new Error(
        `the log holds a batch of format ${batch[0]}, and this version reads ${BATCH_FORMAT}: upgrade this node`,
      );
    }
    this.batch = batch;
    this.outOfMemory = batch[1] === 1;
    this.maxReplyBytes = batch.readUInt32LE(2);
    this.maxValueBytes = batch.readUInt32LE(6);
    this.at = HEADER_BYTES;
  }

  get done(): boolean {
    return this.at >= this.batch.length;
  }

  /** The next command, valid until the next call. */
  next(): Args {
    if (this.batch[this.at] === CALLER) this.readCaller();
    // The command before may have been a transaction that selected another database.
    this.caller.dbIndex = this.dbIndex;
    const args = this.commands.read(this.batch, this.at);
    this.at = this.commands.end;
    return args;
  }

  private readCaller(): void {
    const { batch, at, caller } = this;
    this.dbIndex = batch[at + 1];
    caller.protocol = batch[at + 2] === 3 ? 3 : 2;
    caller.connectionId = batch.readUIntLE(at + 3, 6);
    const nameStart = at + CALLER_BYTES;
    this.at = nameStart + batch.readUInt16LE(at + 9);
    caller.userName =
      this.at === nameStart ? DEFAULT_USER : batch.toString("latin1", nameStart, this.at);
  }
}

/** A caller as plain, reusable data. */
export class BatchCaller implements Caller {
  connectionId = 0;
  userName = DEFAULT_USER;
  protocol: Protocol = 2;
  dbIndex = 0;

  copy(other: Caller): void {
    this.connectionId = other.connectionId;
    this.userName = other.userName;
    this.protocol = other.protocol;
    this.dbIndex = other.dbIndex;
  }

  equals(other: Caller): boolean {
    return (
      this.connectionId === other.connectionId &&
      this.dbIndex === other.dbIndex &&
      this.protocol === other.protocol &&
      this.userName === other.userName
    );
  }
}
