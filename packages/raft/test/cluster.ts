import { Raft } from "#raft";
import type { Entry, HardState, LogWrite, Message, RaftEvent, SnapshotMeta, Tuning } from "#raft";

const TICK_MS = 10;

interface Setup {
  durability?: "fsync" | "memory";
  tuning?: Partial<Tuning>;
}

interface Snapshot {
  meta: SnapshotMeta;
  applied: string[];
}

/** Nodes are named "a", "b", "c"... and have the ids 1, 2, 3... */
export const idOf = (name: string): number => name.charCodeAt(0) - 96;

/** A Raft core with the simplest possible driver: its state machine is a list of strings. */
export class TestNode {
  raft!: Raft;
  applied: string[] = [];
  events: RaftEvent[] = [];
  running = true;
  /** While set, no write is synced. */
  diskHung = false;
  fetchesSnapshots = true;
  entriesReadFromDisk = 0;
  snapshot: Snapshot | undefined;
  hardState: HardState | undefined;
  stored: Entry[] = [];
  private appliedIndex = 0;
  private writes: LogWrite[] = [];
  private randomState: number;

  constructor(
    readonly id: number,
    private readonly setup: Setup,
  ) {
    this.randomState = id * 7919;
    this.restart();
  }

  /** Whatever was not synced is gone. */
  restart(): void {
    this.running = true;
    this.writes = [];
    this.applied = [...(this.snapshot?.applied ?? [])];
    this.appliedIndex = this.snapshot?.meta.index ?? 0;
    this.raft = new Raft({
      id: this.id,
      durability: this.setup.durability ?? "fsync",
      tuning: this.setup.tuning,
      random: () => (this.randomState = (this.randomState * 48271) % 2147483647) / 2147483647,
      reader: { read: (from, through) => this.readStored(from, through) },
      stored: {
        hardState: this.hardState,
        snapshot: this.snapshot?.meta,
        firstIndex: this.stored[0]?.index ?? 1,
        lastIndex: this.stored.at(-1)?.index ?? 0,
      },
    });
  }

  propose(...values: string[]): number {
    return values.map((value) => this.raft.propose(Buffer.from(value))).at(-1)!;
  }

  takeSnapshot(keepEntries = 0): void {
    const meta = this.raft.snapshotMetaAt(this.appliedIndex);
    this.snapshot = { meta, applied: [...this.applied] };
    this.raft.compact(meta.index - keepEntries);
  }

  /** Writes that nothing waits for stay unsynced, unless `all` is set. */
  sync(all = false): void {
    const write = all || this.raft.writeIsUrgent ? this.raft.takeWrite() : undefined;
    if (write) this.writes.push(write);
    if (this.diskHung) return;
    for (const { hardState, dropBefore, dropFrom, entries } of this.writes.splice(0)) {
      this.hardState = hardState;
      const kept = this.stored.filter(({ index }) => index >= dropBefore && index < dropFrom);
      this.stored = [...kept, ...entries];
      this.raft.writeSynced();
    }
  }

  drain(snapshotOf: (id: number) => Snapshot | undefined): Message[] {
    this.sync();
    this.sync();
    const messages = this.raft.takeMessages();
    for (const event of this.raft.takeEvents()) {
      this.events.push(event);
      if (event.type === "state-discarded") this.restore(undefined);
      if (event.type !== "snapshot-needed" || !this.fetchesSnapshots) continue;
      const snapshot = snapshotOf(event.leaderId)!;
      if (this.raft.installSnapshot(snapshot.meta, event)) this.restore(snapshot);
    }
    while (this.appliedIndex < this.raft.commitIndex) {
      for (const entry of this.raft.takeCommitted(Infinity)) {
        if (entry.kind === "data") this.applied.push(Buffer.from(entry.data).toString());
        this.appliedIndex = entry.index;
      }
    }
    return messages;
  }

  eventsOf<T extends RaftEvent["type"]>(type: T) {
    return this.events.filter((event) => event.type === type) as Extract<RaftEvent, { type: T }>[];
  }

  private restore(snapshot: Snapshot | undefined): void {
    this.snapshot = snapshot;
    this.applied = [...(snapshot?.applied ?? [])];
    this.appliedIndex = snapshot?.meta.index ?? 0;
  }

  private readStored(from: number, through: number): Entry[] {
    const entries = this.stored.filter(({ index }) => index >= from && index <= through);
    this.entriesReadFromDisk += Math.min(entries.length, 3);
    return entries.slice(0, 3);
  }
}

/** Messages arrive at once and in order, unless they are dropped. Time passes only on request. */
export class TestCluster {
  readonly nodes = new Map<number, TestNode>();
  readonly delivered: Message[] = [];
  drop: (message: Message) => boolean = () => false;
  private readonly isolated = new Set<number>();

  constructor(
    voters: number,
    private readonly setup: Setup,
  ) {
    const metadata = new Uint8Array();
    const members = Array.from({ length: voters }, (_, i) => ({
      id: i + 1,
      voter: true,
      metadata,
    }));
    for (const { id } of members) {
      this.nodes.set(id, new TestNode(id, setup));
      this.nodes.get(id)!.raft.bootstrap(members);
    }
    this.settle();
  }

  /** Starts an empty node if there is none of that name. */
  node(name: string): TestNode {
    const id = idOf(name);
    if (!this.nodes.has(id)) this.nodes.set(id, new TestNode(id, this.setup));
    return this.nodes.get(id)!;
  }

  get leaders(): TestNode[] {
    return this.running.filter((node) => node.raft.role === "leader");
  }

  /** Lets time pass with only this node allowed to campaign, and says whether it won. */
  campaign(name: string): boolean {
    const { raft } = this.node(name);
    const rivals = this.running.filter((node) => node.raft !== raft && node.raft.role !== "leader");
    for (const rival of rivals) rival.raft.setEligible(false);
    for (let ms = 0; ms < 3000 && raft.role !== "leader"; ms += TICK_MS) this.run(TICK_MS);
    for (const rival of rivals) rival.raft.setEligible(true);
    return raft.role === "leader";
  }

  elect(name: string): TestNode {
    if (!this.campaign(name)) throw new Error(`${name} was not elected`);
    return this.node(name);
  }

  /** Proposes at the newest leader and delivers all messages. */
  write(...values: string[]): void {
    this.leaders.sort((x, y) => y.raft.term - x.raft.term)[0].propose(...values);
    this.run(TICK_MS);
  }

  addLearner(name: string): TestNode {
    const node = this.node(name);
    this.leaders[0].raft.changeMembership({
      type: "add",
      id: node.id,
      metadata: Buffer.from(name),
    });
    this.run(TICK_MS);
    return node;
  }

  isolate(...names: string[]): void {
    for (const name of names) this.isolated.add(idOf(name));
  }

  heal(): void {
    this.isolated.clear();
    this.drop = () => false;
  }

  crash(...names: string[]): void {
    for (const name of names) this.node(name).running = false;
  }

  restart(...names: string[]): void {
    for (const name of names) this.node(name).restart();
  }

  run(ms: number): void {
    this.settle();
    for (let elapsedMs = 0; elapsedMs < ms; elapsedMs += TICK_MS) {
      for (const node of this.running) node.raft.tick(TICK_MS);
      this.settle();
    }
  }

  settle(): void {
    for (let hops = 0; hops < 1000; hops++) {
      const snapshotOf = (id: number) => this.nodes.get(id)!.snapshot;
      const messages = this.running.flatMap((node) => node.drain(snapshotOf));
      if (messages.length === 0) return;
      for (const message of messages) this.deliver(message);
    }
    throw new Error("the messages never stop");
  }

  private get running(): TestNode[] {
    return [...this.nodes.values()].filter((node) => node.running);
  }

  /** Isolated nodes still reach one another. */
  private deliver(message: Message): void {
    const target = this.nodes.get(message.to);
    const cut = this.isolated.has(message.from) !== this.isolated.has(message.to);
    if (!target?.running || cut || this.drop(message)) return;
    this.delivered.push(message);
    target.raft.receive(message);
  }
}

export function simulate(voters: number, setup: Setup = {}): TestCluster {
  return new TestCluster(voters, setup);
}

export function numbered(count: number): string[] {
  return Array.from({ length: count }, (_, i) => `v${i}`);
}
