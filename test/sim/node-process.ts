import type { ClusterStatus } from "#cluster";
import {
  type ApplyRun,
  type ClusterDriver,
  type Done,
  type DriverEvents,
  type DriverOptions,
  type Peer,
  type Sender,
  type SnapshotCheck,
  type SnapshotInfo,
  startDriver,
} from "#cluster/driver";
import type { Proposal } from "./client-checker.js";
import type { Disk, StoredSnapshot } from "./disk.js";
import { SimulatedLink } from "./machine-link.js";
import type { Endpoint } from "./network.js";
import type { ProcessClock } from "./process-clock.js";
import { Violation } from "./violation.js";
import type { World } from "./world.js";

const MAX_PENDING_WRITES = 4;
/** How late a timeout may fire. */
const TIMEOUT_SLACK_MS = 300;

/** One run of a node: the production driver on simulated ports, and the clients that use it. */
export class NodeProcess implements Endpoint {
  readonly sender: Sender;
  readonly driver: ClusterDriver;
  readonly link: SimulatedLink;
  status: ClusterStatus | undefined;
  closing = false;
  readonly pending: { proposal: Proposal; sinceMs: number }[] = [];
  /** The parts of a large batch put off timeouts. */
  private lastPartMs = 0;

  constructor(
    private readonly world: World,
    readonly options: DriverOptions,
    readonly clock: ProcessClock,
    private readonly disk: Disk,
    failed: (error: Error) => void,
  ) {
    const { memberId: id, peerAddress: address, role, diskless } = options;
    const compacts = role === "keeper" && world.scenario.keepersCompact;
    this.sender = { id, address, role, diskless };
    this.link = new SimulatedLink(world, clock, disk, (run) => this.settleTickets(run));
    this.driver = startDriver(options, {
      clock,
      random: () => world.random.bits(),
      transport: world.network.transportOf(this.sender),
      log: disk.logStore(clock),
      snapshots: {
        latest: () => disk.snapshot?.info,
        fetch: (from, accepts, done) => this.fetchSnapshot(from, accepts, done),
        discard: (done) => disk.perform(clock, () => (disk.snapshot = undefined), done),
      },
      machine: this.link,
      ...(compacts && { startCompactor: () => new SimulatedLink(world, clock, disk) }),
      events: this.events(failed),
    });
  }

  /** Whether clients get anything but `LOADING` from it. */
  get takesClients(): boolean {
    const isUp = this.clock.alive && !this.closing;
    return isUp && this.options.role !== "keeper" && this.status?.loading === false;
  }

  get serving(): boolean {
    return this.takesClients && !this.clock.frozen;
  }

  deliver(from: Sender, message: Uint8Array): void {
    this.clock.run(() => this.driver.receive(from, message));
  }

  peerClosed(memberId: number): void {
    this.clock.run(() => this.driver.peerClosed(memberId));
  }

  write(): Proposal | undefined {
    const { clients, timeline, workload } = this.world;
    this.checkTimeouts();
    if (this.options.role !== "core" || this.pending.length >= MAX_PENDING_WRITES) return undefined;
    const { payload, commands } = workload.next();
    const proposal = clients.register(payload, commands, this);
    this.pending.push({ proposal, sinceMs: timeline.nowMs });
    this.driver.propose(proposal.number, payload);
    return proposal;
  }

  read(served?: () => void): void {
    const check = this.world.clients.beginRead();
    this.driver.readBarrier(this.world.random.chance(0.1), ({ ok }) => {
      if (!ok) return;
      check(this.link.machine.applied);
      served?.();
    });
  }

  private checkTimeouts(): void {
    const { timeline, scenario } = this.world;
    const [oldest] = this.pending;
    const excusedMs = Math.max(this.clock.thawedMs, this.lastPartMs);
    const waitedMs = oldest ? timeline.nowMs - Math.max(oldest.sinceMs, excusedMs) : 0;
    if (waitedMs <= scenario.tuning.requestTimeoutMs + TIMEOUT_SLACK_MS) return;
    throw new Violation("bounded wait", `write ${oldest.proposal.number} has no outcome`);
  }

  private settleTickets({ steps }: ApplyRun): void {
    for (const step of steps) {
      if (step.type === "part") this.lastPartMs = this.world.timeline.nowMs;
      if (!("ticket" in step) || step.ticket === 0) continue;
      const proposal = this.pending.shift()?.proposal;
      const isOwn = step.type === "failed" || proposal?.index === step.index;
      if (!proposal || proposal.number !== step.ticket || !isOwn) {
        throw new Violation(
          "own replies",
          `${this.options.name} settles ticket ${step.ticket} wrongly`,
        );
      }
      this.world.clients.settle(proposal, step.type === "batch" ? "acknowledged" : step.failure);
    }
  }

  /** A diskless node keeps no snapshot, and takes one for each reader. */
  private offerSnapshot(offer: (snapshot: StoredSnapshot | undefined) => void): void {
    if (!this.options.diskless) return offer(this.disk.snapshot);
    this.clock.run(() => this.driver.snapshot(({ ok }) => ok && offer(this.disk.snapshot)));
  }

  private fetchSnapshot(from: Peer, accepts: SnapshotCheck, done: Done<SnapshotInfo>): void {
    const { network, random, tally } = this.world;
    const source = network.reach(this.sender, from);
    let snapshot: StoredSnapshot | undefined;
    source?.offerSnapshot((offered) => (snapshot = offered));
    const delayMs = random.between(2, 120) + (source?.options.diskless ? 80 : 0);
    this.clock.schedule(delayMs, () => {
      const isIntact = network.reach(this.sender, from) === source && !snapshot?.damaged;
      if (!snapshot || !isIntact || random.chance(network.weather.loss)) {
        return done({ ok: false, error: new Error("the transfer failed") });
      }
      const received = snapshot;
      if (!accepts(received.info)) {
        tally.add("snapshots that the log did not confirm");
        return done({ ok: false, error: new Error("the log does not confirm it") });
      }
      tally.add("snapshots transferred");
      // A diskless node restores from whatever it fetched last.
      if (this.options.diskless) this.disk.snapshot = undefined;
      this.disk.perform(
        this.clock,
        () => this.disk.keepSnapshot(received),
        (result) => done(result.ok ? { ok: true, value: received.info } : result),
      );
    });
  }

  private events(failed: (error: Error) => void): DriverEvents {
    const { world, options } = this;
    return {
      status: (status) => {
        const { raftRole, term, leaderId, commitIndex, loading, diverged, counters } = status;
        const { status: old } = this;
        if (old?.raftRole !== raftRole || old.term !== term || old.loading !== loading) {
          world.trace(options.name, { raftRole, term, leaderId, commitIndex, loading });
        }
        if (diverged || counters.digestMismatches > 0) {
          throw new Violation("equal digests", `${options.name} reports a mismatch`);
        }
        this.status = status;
      },
      timing: (_, freshAsOfMs) => this.checkFreshness(freshAsOfMs),
      broadcastReceived() {},
      log: (_, message, fields) => world.trace(`${options.name}: ${message}`, fields),
      failed,
    };
  }

  private checkFreshness(freshAsOfMs: number): void {
    const { raft, scenario } = this.world;
    // The bound is reckoned across two nodes' clocks, and is only as exact as their rates.
    if (!this.serving || raft.lostIndexes.size > 0 || scenario.driftPercent > 0) return;
    const owed = raft.commitIndexBefore(this.clock.trueMsOf(freshAsOfMs) - 0.001);
    if (this.link.machine.index >= owed) return;
    throw new Violation("bounded staleness", `${this.options.name} claims entry ${owed} too early`);
  }
}
