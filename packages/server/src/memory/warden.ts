import { setTimeout as sleep } from "node:timers/promises";
import type { ReplicatedLog } from "#cluster";
import {
  CommandError,
  type Engine,
  evictableKeys,
  evictionPolicyOf,
  ExpiryFinder,
  type KeyList,
  UseTracker,
  VictimPicker,
} from "#engine";
import type { Args, Reply } from "#resp";
import { Budget } from "./budget.js";
import { Chore } from "./chore.js";

const TICK_MS = 100;

/** Background work holds the event loop for about this long at a time. */
const SLICE_MS = 2;
/** Compaction is in no hurry, and leaves clients this long between its slices. */
const REST_MS = 4;

/** Eviction goes this share below the limit, so that not every write needs a round of its own. */
const HEADROOM = 0.002;

export interface WardenPorts {
  readonly engine: Engine;
  cluster(): Pick<ReplicatedLog, "status" | "nowMs" | "broadcast">;
  /** Copies the command at once, and resolves when it has applied. */
  propose(args: Args): Promise<Reply>;
  /** `writeRoomBytes` has grown with no batch applied. */
  resumeWrites(): void;
}

/**
 * Looks after a node's memory. On every node it runs the store's background work, shares what was
 * read, and holds writes to the limit. On the cluster's janitor it also proposes expiry and
 * eviction, a round of each at a time, so that no key is counted as freed twice.
 */
export class MemoryWarden {
  private readonly engine: Engine;
  private readonly budget = new Budget();
  private readonly uses: UseTracker;
  private readonly expired: ExpiryFinder;
  private readonly victims: VictimPicker;
  private readonly upkeep = new Chore(() => this.stepKeyspace());
  private readonly expiry = new Chore(() => this.expire());
  private readonly eviction = new Chore(() => this.evict());
  private timer: NodeJS.Timeout | undefined;
  private writers = 1;

  constructor(private readonly ports: WardenPorts) {
    this.engine = ports.engine;
    const { keyspace } = this.engine;
    this.uses = new UseTracker(keyspace);
    this.expired = new ExpiryFinder(keyspace);
    this.victims = new VictimPicker(keyspace);
  }

  /** What counts toward `maxmemory`. */
  get usedBytes(): number {
    return this.engine.keyspace.usedBytes + this.uses.bytes;
  }

  /** Whether commands that need memory are refused. */
  get outOfMemory(): boolean {
    return this.budget.outOfMemory || this.engine.keyspace.nearlyFull;
  }

  /** The bytes of commands that may wait for the log; 0 while eviction has to catch up. */
  get writeRoomBytes(): number {
    return this.budget.writeRoomBytes;
  }

  start(): void {
    this.timer = setInterval(() => this.tick(), TICK_MS).unref();
  }

  close(): void {
    clearInterval(this.timer);
    for (const chore of [this.upkeep, this.expiry, this.eviction]) chore.stop();
  }

  /** The keyspace or the settings may have changed. */
  applied(): void {
    const { keyspace, settings } = this.engine;
    const policy = evictionPolicyOf(settings);
    this.uses.follow(policy);
    const { usedBytes, writers } = this;
    const limitBytes = settings.maxmemoryBytes;
    const canEvict = policy !== undefined && evictableKeys(keyspace, policy) > 0;
    const canShrink = canEvict || keyspace.hasGarbage;
    this.budget.update({ usedBytes, limitBytes, canShrink, writers, nowMs: performance.now() });
    if (keyspace.hasGarbage) this.upkeep.wake();
    else if (canEvict && usedBytes > limitBytes && this.isJanitor) this.eviction.wake();
  }

  broadcastReceived(payload: Buffer): void {
    this.setClock();
    this.uses.absorbHint(payload);
  }

  private get isJanitor(): boolean {
    if (this.timer === undefined) return false;
    const { janitor, loading, diverged } = this.ports.cluster().status;
    return janitor && !loading && !diverged;
  }

  private tick(): void {
    const cluster = this.ports.cluster();
    const cores = cluster.status.members.filter((member) => member.role === "core");
    this.writers = Math.max(cores.length, 1);
    const hint = this.uses.takeHint();
    if (hint !== undefined) cluster.broadcast(hint);
    if (this.isJanitor) this.expiry.wake();
    this.upkeep.wake();
  }

  private async stepKeyspace(): Promise<boolean> {
    const endMs = performance.now() + SLICE_MS;
    let more = true;
    while (more && performance.now() < endMs) more = this.engine.keyspace.step();
    const roomBefore = this.writeRoomBytes;
    this.applied();
    if (this.writeRoomBytes > roomBefore) this.ports.resumeWrites();
    if (more && !this.engine.keyspace.hasGarbage) await sleep(REST_MS, undefined, { ref: false });
    return more;
  }

  private async expire(): Promise<boolean> {
    if (!this.isJanitor) return false;
    const list = this.expired.find(this.ports.cluster().nowMs());
    // A round changes nothing if this node's clock is ahead of the log's. The next tick retries.
    return (list.work === 0 || (await this.propose(list))) && this.expired.hasMore;
  }

  private async evict(): Promise<boolean> {
    const { keyspace, settings } = this.engine;
    const policy = evictionPolicyOf(settings);
    if (policy === undefined || !this.isJanitor || keyspace.hasGarbage) return false;
    const excessBytes = this.usedBytes - settings.maxmemoryBytes;
    if (excessBytes <= 0) return false;
    this.setClock();
    const bytes = excessBytes + HEADROOM * settings.maxmemoryBytes;
    return this.propose(this.victims.pick(policy, bytes, this.uses.s3Fifo));
  }

  /** Whether the round applied and changed something. One that fails is simply picked again. */
  private async propose(list: KeyList): Promise<boolean> {
    try {
      const replies = await Promise.all(list.commands.map((args) => this.ports.propose(args)));
      return replies.some((reply) => reply.type === "integer" && reply.value > 0);
    } catch (error) {
      if (error instanceof CommandError) return false;
      throw error;
    }
  }

  /** Idle times are measured by the keyspace's clock, which otherwise moves only with commands. */
  private setClock(): void {
    if (this.timer !== undefined) this.engine.keyspace.nowMs = this.ports.cluster().nowMs();
  }
}
