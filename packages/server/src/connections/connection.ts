import { type Caller, type Command, DEFAULT_USER, type User } from "#engine";
import { type Protocol, RequestParser } from "#resp";
import type { ReadMode } from "../config/index.js";
import type { Waiter } from "../dispatch/blocking.js";
import type { PendingBatch } from "../dispatch/pending-batch.js";
import type { Transaction } from "../dispatch/transaction.js";
import type { Subscribed } from "../pubsub/subscriptions.js";
import type { TrackingMode } from "../pubsub/tracking.js";
import type { Link } from "./link.js";

/** `skip-next` is the state during `CLIENT REPLY SKIP` itself, and `skip` during the next command. */
export type ReplyMode = "on" | "off" | "skip-next" | "skip";

/** All that a node knows of one client. */
export class Connection implements Caller {
  // Who it is.
  userName = DEFAULT_USER;
  /** Absent until the client has logged in. */
  user: User | undefined = undefined;
  /** Logged in only because the default user seemed to need no password while the node loaded. */
  presumed = false;
  /** The program that embeds the node, which needs no login. */
  trusted = false;
  name = "";
  libraryName = "";
  libraryVersion = "";

  // What it has chosen.
  protocol: Protocol = 2;
  dbIndex = 0;
  replyMode: ReplyMode = "on";
  /** Exempt from the limit on unread output. */
  noEvict = false;
  /** Has sent `READONLY`, as cluster-mode clients do before they read from a replica. */
  readsFromReplica = false;
  monitoring = false;
  subscribed: Subscribed | undefined = undefined;
  tracking: TrackingMode | undefined = undefined;
  transaction: Transaction | undefined = undefined;
  /** The `WATCH` commands since the last `EXEC`, `DISCARD` or `UNWATCH`. */
  watchCommands = 0;
  /** Counts those three, to tell the present watch from one whose end never reached the log. */
  watchRound = 0;

  // Its input.
  readonly parser = new RequestParser();
  receivedBytes = 0;
  /** Requests that end within this many received bytes have been through a read barrier. */
  confirmedBytes = 0;
  /** The same, for a barrier that failed. */
  unconfirmedBytes = 0;
  reading = true;
  /** The client will send no more, but still wants its replies. */
  inputEnded = false;

  // Its commands under way.
  /** The commands whose replies wait for the log, and the batch that holds the last of them. */
  pendingCommands = 0;
  pendingBytes = 0;
  lastBatch: PendingBatch | undefined = undefined;
  lastWriteIndex = 0;
  /** A command has yet to finish, and no later one may start before it has. */
  suspended = false;
  waiter: Waiter | undefined = undefined;
  /** Stops the work of the command that it is suspended on. */
  interrupt: (() => void) | undefined = undefined;
  /** The rest of the backup that it is fetching. */
  backup: AsyncIterator<Buffer> | undefined = undefined;
  lastCommand: Command | undefined = undefined;

  // Its output.
  /** Waits to be handed to the link at the end of this turn. */
  output: Buffer[] = [];
  outputBytes = 0;
  /** Takes no more commands, and closes once those under way are answered. */
  closing = false;
  closed = false;

  /** On the node's monotonic clock. */
  readonly createdMs = performance.now();
  lastActiveMs = this.createdMs;

  constructor(
    readonly connectionId: number,
    readonly link: Link,
    /** A replica's connection, or one on a core's read port. */
    readonly readOnly: boolean,
    public readMode: ReadMode,
  ) {}

  get unsentBytes(): number {
    return this.outputBytes + this.link.unsentBytes;
  }

  get isIdle(): boolean {
    return this.pendingCommands === 0 && !this.suspended;
  }

  /** To be called as each command's reply is written, or would have been. */
  advanceReplyMode(): void {
    if (this.replyMode === "skip") this.replyMode = "on";
    else if (this.replyMode === "skip-next") this.replyMode = "skip";
  }
}
