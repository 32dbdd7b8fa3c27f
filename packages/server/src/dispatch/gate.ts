import { CommandError } from "#engine";
import type { Args } from "#resp";
import type { Connection } from "../connections/connection.js";
import type { Node } from "../node.js";
import { timerDelay } from "../timer-delay.js";
import type { Route } from "./routes.js";

/** One client's share of the log. With more, its pipeline would delay everyone's writes. */
const MOST_PENDING_BYTES = 512 * 1024;
const MOST_PENDING_COMMANDS = 4096;

/**
 * Heartbeats alone cannot show a tight bound on staleness, so a node then asks the leader. One that
 * has heard nothing for this long is cut off, and refuses at once.
 */
const CUT_OFF_MS = 1000;

/** Holds back a command that is allowed but must wait: for room, a pause's end, or fresh data. */
export class Gate {
  private pause: { writesOnly: boolean; untilMs: number; timer: NodeJS.Timeout } | undefined;

  constructor(private readonly node: Node) {}

  /** When it returns false, it has arranged for the connection to wake. */
  admits(connection: Connection, route: Route, args: Args, logged: boolean): boolean {
    const { scheduler, writes } = this.node;
    if (connection.pendingCommands >= MOST_PENDING_COMMANDS) return false;
    if (connection.pendingBytes >= MOST_PENDING_BYTES) return false;

    const transaction = route.immediate && route.command.name === "exec" && connection.transaction;
    const writing = transaction ? transaction.writes : logged;
    if ((writing && writes.isFull) || (this.pause && (writing || !this.pause.writesOnly))) {
      scheduler.park(connection);
      return false;
    }
    if (writing || connection.readMode === "local") return true;
    return !(route.readsData || transaction) || this.isFresh(connection, route, args);
  }

  /** A longer or wider pause replaces the present one; a shorter or narrower one adds nothing. */
  pauseClients(durationMs: number, writesOnly: boolean): void {
    const before = this.pause;
    const untilMs = Math.max(performance.now() + durationMs, before?.untilMs ?? 0);
    clearTimeout(before?.timer);
    const timer = setTimeout(() => this.unpause(), timerDelay(untilMs - performance.now()));
    this.pause = { writesOnly: writesOnly && (before?.writesOnly ?? true), untilMs, timer };
  }

  unpause(): void {
    clearTimeout(this.pause?.timer);
    this.pause = undefined;
    this.node.scheduler.wakeParked();
  }

  private isFresh(connection: Connection, route: Route, args: Args): boolean {
    const { readMode } = connection;
    const requestEnd = connection.receivedBytes - connection.parser.unreadBytes;
    const failed = requestEnd <= connection.unconfirmedBytes;
    let tick = false;
    if (typeof readMode === "number") {
      const stalenessMs = this.node.cluster.stalenessMs();
      if (stalenessMs <= readMode) return true;
      if (failed || stalenessMs > CUT_OFF_MS) throw staleError(readMode);
    } else if (failed) {
      throw new CommandError("CLUSTERDOWN no quorum confirmed that this node's data is current");
    } else {
      tick = this.looksDue(connection, route, args);
    }
    if (!tick && requestEnd <= connection.confirmedBytes) return true;
    this.confirm(connection, tick);
    return false;
  }

  /** One barrier covers every request that had arrived when it began. */
  private confirm(connection: Connection, tick: boolean): void {
    const { receivedBytes } = connection;
    connection.suspended = true;
    void this.node.cluster
      .readBarrier({ tick })
      .then(
        () => (connection.confirmedBytes = receivedBytes),
        () => (connection.unconfirmedBytes = receivedBytes),
      )
      .then(() => {
        connection.suspended = false;
        this.node.scheduler.wake(connection);
      });
  }

  /**
   * Whether a key has expired by this node's estimate of the time, but not yet by the log's. If we
   * hid it, a later write with an earlier time could still find it alive.
   */
  private looksDue(connection: Connection, { command }: Route, args: Args): boolean {
    const { cluster, engine } = this.node;
    const db = engine.keyspace.databases[connection.dbIndex];
    if (db.volatileSize === 0) return false;
    const keys = [...(connection.transaction?.keys ?? [])];
    command.eachKey(args, (position) => keys.push(args[position]));
    return keys.some((key) => {
      const deadlineMs = db.storedDeadlineMs(key);
      return deadlineMs >= cluster.appliedTimeMs && deadlineMs < this.node.readTimeMs;
    });
  }
}

function staleError(boundMs: number): CommandError {
  return new CommandError(`STALE this node cannot show that its data is at most ${boundMs} ms old`);
}
