import type { Channel } from "../channel.js";
import { asError, outcomeOf } from "../errors.js";
import type { ClusterDriver } from "../ports.js";
import type { SnapshotBytes } from "../storage/snapshot-format.js";
import type { MainThreadCalls, Opened, RaftThreadCalls } from "./calls.js";
import { ClusterNode } from "./cluster-node.js";
import type { Settings } from "./settings.js";

/** Answers the main thread's calls, also while the node has no driver because it is joining. */
export class RaftThread implements RaftThreadCalls {
  private openedNode: ClusterNode | undefined;
  private facts: Readonly<Record<string, number>> = {};
  private readonly waits = new Map<number, () => void>();
  private readonly backups = new Map<number, AsyncIterator<Uint8Array>>();

  constructor(private readonly channel: Channel<MainThreadCalls>) {}

  private get node(): ClusterNode {
    if (!this.openedNode) throw new Error("the node is not open");
    return this.openedNode;
  }

  private get driver(): ClusterDriver {
    if (!this.node.driver) throw new Error("this node is not part of a cluster at present");
    return this.node.driver;
  }

  async open(settings: Settings): Promise<Opened> {
    this.openedNode = await ClusterNode.open(settings, this.channel);
    return this.node.description;
  }

  start(): void {
    this.node.start().then(
      () => this.report(this.facts),
      (error: unknown) => this.node.fail(asError(error)),
    );
  }

  async close(): Promise<void> {
    // Not awaited: a backup may be waiting for a snapshot that will now never be taken.
    for (const backup of this.backups.keys()) this.closeBackup(backup).catch(() => {});
    await this.openedNode?.close();
  }

  propose(ticket: number, payload: ArrayBuffer): void {
    const { driver, machine } = this.node;
    if (driver) return driver.propose(ticket, Buffer.from(payload));
    machine.apply({ steps: [{ type: "failed", ticket, failure: "refused" }], index: 0, timeMs: 0 });
  }

  consumed(bytes: number): void {
    this.node.machine.consumed(bytes);
  }

  readBarrier(tick: boolean): Promise<void> {
    return outcomeOf((done) => this.driver.readBarrier(tick, done));
  }

  acknowledgements(
    wait: number,
    index: number,
    wanted: number,
    timeoutMs: number,
  ): Promise<number> {
    return outcomeOf<number>((done) => {
      this.waits.set(wait, this.driver.acknowledgements(index, wanted, timeoutMs, done));
    }).finally(() => this.waits.delete(wait));
  }

  endWait(wait: number): void {
    this.waits.get(wait)?.();
  }

  broadcast(payload: ArrayBuffer): void {
    this.node.driver?.broadcast(Buffer.from(payload));
  }

  report(facts: Readonly<Record<string, number>>): void {
    this.facts = facts;
    this.node.driver?.report(facts);
  }

  snapshot(): Promise<void> {
    return outcomeOf((done) => this.driver.snapshot(done));
  }

  removeMember(memberId: number): Promise<void> {
    return outcomeOf((done) => this.driver.removeMember(memberId, done));
  }

  transferLeadership(memberId: number): Promise<void> {
    return outcomeOf((done) => this.driver.transferLeadership(memberId, done));
  }

  async readBackup(backup: number): Promise<Uint8Array | undefined> {
    const pieces = this.backups.get(backup) ?? this.freshSnapshot()[Symbol.asyncIterator]();
    this.backups.set(backup, pieces);
    const piece = await pieces.next();
    return piece.done ? undefined : piece.value;
  }

  async closeBackup(backup: number): Promise<void> {
    const pieces = this.backups.get(backup);
    this.backups.delete(backup);
    await pieces?.return?.();
  }

  private async *freshSnapshot(): SnapshotBytes {
    // With no disk, reading is itself what takes the snapshot.
    if (this.node.settings.dataDir) await this.snapshot();
    yield* this.node.readSnapshot();
  }
}
