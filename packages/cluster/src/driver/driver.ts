import { zeroCounters } from "../counters.js";
import type { ClusterDriver, Done, DriverOptions, DriverPorts, Sender } from "../ports.js";
import type { Context } from "./context.js";
import { profiles } from "./format/records.js";
import { Inbox } from "./inbox.js";
import { Loop } from "./loop.js";
import { profileOf } from "./membership/joiner.js";
import { Parts } from "./parts.js";
import { ControlState } from "./state/control-state.js";
import { openStoredState } from "./state/stored-state.js";
import { Ticker } from "./ticker.js";
import { DEFAULT_TUNING } from "./tuning.js";

const REMOVED =
  "this node was removed from the cluster; to join as a new member, start it with an empty " +
  "data directory";

/** Runs one node's part in the cluster. Throws if the stored state cannot be used. */
export function startDriver(options: DriverOptions, ports: DriverPorts): ClusterDriver {
  return new Driver(options, ports);
}

/** Takes the inputs, schedules the loop, and stops everything at the first error. */
class Driver implements ClusterDriver {
  private readonly context: Context;
  private readonly parts: Parts;
  private readonly inbox: Inbox;
  private readonly loop: Loop;
  private readonly ticker: Ticker;
  private turnScheduled = false;
  private stopped = false;
  /** Run after each turn while the node shuts down. */
  private shutdownStep: (() => void) | undefined;
  private readonly closeWaiters: (() => void)[] = [];

  constructor(options: DriverOptions, ports: DriverPorts) {
    const tuning = { ...DEFAULT_TUNING, ...options.tuning };
    const { heartbeatMs, electionTimeoutMs } = tuning;
    const stored = openStoredState(ports, {
      id: options.memberId,
      durability: options.diskless ? "fsync" : options.durability,
      random: () => ports.random() / 2 ** 32,
      tuning: { heartbeatMs, electionTimeoutMs, ...options.raftTuning },
    });
    if (stored.marks.removed) throw new Error(REMOVED);
    const { raft } = stored;
    if (options.found && raft.lastIndex === 0 && raft.term === 0) {
      raft.bootstrap([{ id: raft.id, voter: true, metadata: profiles.encode(profileOf(options)) }]);
    }
    this.context = {
      options,
      tuning,
      ports,
      raft,
      control: new ControlState(),
      counters: zeroCounters(),
      run: ports.random() || 1,
      retryMs: 4 * heartbeatMs,
      nowMs: () => ports.clock.monotonicMs(),
      log: (level, message, fields) => ports.events.log(level, message, fields),
      wake: () => this.wake(),
      resume:
        (callback) =>
        (...args) =>
          this.input(() => callback(...args)),
    };
    const { memberId: id, peerAddress: address, role, diskless } = options;
    const self = { id, address, role, diskless };
    this.parts = new Parts(this.context, stored, (message) => this.inbox.handle(self, message));
    this.inbox = new Inbox(this.context, this.parts);
    this.loop = new Loop(this.context, this.parts);
    this.ticker = new Ticker(this.context, () =>
      this.guarded(() => {
        this.loop.tick(this.ticker.takeElapsedMs());
        this.turn();
      }),
    );
    this.wake();
  }

  receive(from: Sender, message: Uint8Array): void {
    this.input(() => {
      this.inbox.receive(from, message);
      this.loop.noticeLeader();
    });
  }

  peerClosed(memberId: number): void {
    this.input(() => {
      const { raft } = this.context;
      // The voters stagger their campaigns from this moment, so Raft's clock must be up to date.
      if (memberId === raft.leaderId) raft.tick(this.ticker.takeElapsedMs());
      raft.peerDisconnected(memberId);
    });
  }

  peerAlive(memberId: number): void {
    const { raft, nowMs } = this.context;
    this.guarded(() => raft.peerAlive(memberId));
    if (memberId === raft.leaderId) this.parts.joiner.leaderHeard(nowMs());
  }

  isRemoved(memberId: number): boolean {
    return this.parts.directory.isRemoved(memberId);
  }

  certificateRenewed(certificateExpiresMs: number): void {
    this.parts.roster.update({ certificateExpiresMs });
  }

  propose(ticket: number, payload: Uint8Array): void {
    this.ticker.stir();
    this.input(() => this.parts.origin.propose(ticket, payload));
  }

  readBarrier(tick: boolean, done: Done): void {
    this.input(() => this.parts.barriers.add(tick, done));
  }

  acknowledgements(index: number, wanted: number, waitMs: number, done: Done<number>): () => void {
    this.wake();
    return this.parts.acknowledgements.add(index, wanted, waitMs, done);
  }

  broadcast(payload: Uint8Array): void {
    const { directory, outbox } = this.parts;
    this.input(() => {
      for (const { id } of directory.withKeyspace()) {
        if (id === this.context.raft.id || outbox.isBusy(id)) continue;
        outbox.send(id, { type: "broadcast", payload });
      }
    });
  }

  report(facts: Readonly<Record<string, number>>): void {
    this.parts.roster.update({ facts });
  }

  snapshot(done: Done): void {
    this.input(() => this.parts.maker.request(done));
  }

  removeMember(memberId: number, done: Done): void {
    this.input(() => this.parts.orders.place("remove", memberId, done));
  }

  transferLeadership(memberId: number, done: Done): void {
    this.input(() => this.parts.orders.place("transfer", memberId, done));
  }

  close(done: () => void): void {
    if (this.stopped) return done();
    this.closeWaiters.push(done);
    if (!this.loop.closing) this.input(() => this.shutDown());
  }

  /** Waits until a successor has taken over, since it may need this node's vote. */
  private shutDown(): void {
    const { raft, tuning, options, nowMs } = this.context;
    this.loop.closing = true;
    if (options.diskless) this.parts.outbox.sendToLeader({ type: "leave" });
    const handingOver = raft.role === "leader" && this.parts.succession.handOver(0);
    const deadlineMs = handingOver ? nowMs() + 2 * tuning.electionTimeoutMs : 0;
    this.shutdownStep = () => {
      const succeeded = raft.leaderId !== 0 && raft.leaderId !== raft.id;
      if (!succeeded && nowMs() < deadlineMs) return;
      raft.prepareStop();
      this.stopOnceSynced();
    };
  }

  private retire(): void {
    this.loop.closing = true;
    this.context.raft.setEligible(false);
    this.parts.orders.selfRemoved();
    this.parts.writer.mark({ removed: true });
    this.stopOnceSynced(new Error(REMOVED));
  }

  private stopOnceSynced(error?: Error): void {
    const { tuning, nowMs } = this.context;
    const deadlineMs = nowMs() + tuning.diskTimeoutMs;
    let synced = false;
    this.parts.writer.sync(() => (synced = true));
    this.shutdownStep = () => {
      if (synced || nowMs() >= deadlineMs) this.stop(error);
    };
  }

  private stop(error?: Error): void {
    if (this.stopped) return;
    this.stopped = true;
    this.ticker.stop();
    this.parts.maker.interrupt();
    if (error) this.context.ports.events.failed(error);
    for (const done of this.closeWaiters.splice(0)) done();
  }

  private input(work: () => void): void {
    this.guarded(work);
    this.wake();
  }

  private guarded(work: () => void): void {
    if (this.stopped) return;
    try {
      work();
    } catch (error) {
      this.stop(error instanceof Error ? error : new Error(String(error)));
    }
  }

  private wake(): void {
    if (this.turnScheduled || this.stopped) return;
    this.turnScheduled = true;
    this.context.ports.clock.defer(() => {
      this.turnScheduled = false;
      this.guarded(() => this.turn());
    });
  }

  private turn(): void {
    this.loop.turn();
    if (this.shutdownStep) this.shutdownStep();
    else if (this.inbox.toldRemoved || this.hasLeft()) this.retire();
    this.ticker.arm();
  }

  /** A leader that removes itself stays until it has named a successor. */
  private hasLeft(): boolean {
    const { raft } = this.context;
    return this.isRemoved(raft.id) && raft.role !== "leader";
  }
}
