import type { Done, DriverOptions, Peer, Result, Transport } from "../../src/driver/index.js";
import { ScriptedNode } from "./scripted-node.js";

type Settings = Partial<DriverOptions>;

/** A clock and a network for stories about a cluster. Nothing goes wrong unless a test says so. */
export class Stage {
  nowMs = 0;
  readonly nodes: ScriptedNode[] = [];
  /** Nodes that neither send nor receive. */
  readonly isolated = new Set<ScriptedNode>();
  /** Nodes that read nothing, so that what is sent to them piles up. */
  readonly clogged = new Map<number, number>();
  private readonly agenda: { atMs: number; work: () => void }[] = [];
  private seed = 1;

  constructor(private readonly shared: Settings = {}) {}

  /** Founds a cluster of n1, n2 and so on, and waits until it takes writes. */
  static form(founders: number | Settings[], shared?: Settings): Stage {
    const stage = new Stage(shared);
    const specs = typeof founders === "number" ? Array<Settings>(founders).fill({}) : founders;
    const found = { voters: specs.length };
    specs.forEach((spec, at) => stage.create({ ...spec, ...(at === 0 && { found }) }).start());
    stage.ready();
    return stage;
  }

  get wallMs(): number {
    return 1_800_000_000_000 + this.nowMs;
  }

  get live(): ScriptedNode[] {
    return this.nodes.filter((node) => node.running && !this.isolated.has(node));
  }

  create(settings: Settings = {}): ScriptedNode {
    const memberId = this.nodes.length + 1;
    const node = new ScriptedNode(this, {
      clusterId: "test",
      memberId,
      name: `n${memberId}`,
      role: "core",
      diskless: false,
      durability: "fsync",
      peerAddress: `host${memberId}`,
      clientAddress: "",
      certificateExpiresMs: 0,
      payloadFormat: 1,
      seeds: ["host1", "host2", "host3"],
      ...this.shared,
      ...settings,
    });
    this.nodes.push(node);
    return node;
  }

  add(settings?: Settings): ScriptedNode {
    const node = this.create(settings).start();
    this.ready();
    return node;
  }

  ready(): void {
    this.until(() => this.live.every(({ status }) => !status.loading));
    this.pass(500);
  }

  leader(): ScriptedNode {
    return this.until(() =>
      this.live.find(({ id }) => this.live.every(({ status }) => status.leaderId === id)),
    );
  }

  followers(): ScriptedNode[] {
    const leader = this.leader();
    return this.live.filter((node) => node !== leader);
  }

  pass(ms: number): void {
    let over = false;
    this.schedule(ms, () => (over = true));
    this.until(() => over, ms);
  }

  until<T>(condition: () => T, withinMs = 20_000): NonNullable<T> {
    const deadlineMs = this.nowMs + withinMs;
    for (;;) {
      const value = condition();
      if (value) return value;
      const next = this.agenda.shift();
      if (!next || next.atMs > deadlineMs) {
        const logs = this.nodes.map(({ logs, failure }) => [logs.slice(-6), failure?.stack]);
        throw new Error(`never true: ${String(condition)}\n${JSON.stringify(logs, null, 1)}`);
      }
      this.nowMs = next.atMs;
      next.work();
    }
  }

  /** Returns the call's value, or throws its error. */
  finish<T = void>(call: (done: Done<T>) => void): T {
    let result: Result<T> | undefined;
    call((outcome) => (result = outcome));
    const outcome = this.until<Result<T> | undefined>(() => result);
    if (!outcome.ok) throw outcome.error;
    return outcome.value;
  }

  schedule(delayMs: number, work: () => void): void {
    const atMs = this.nowMs + delayMs;
    const position = this.agenda.findLastIndex((other) => other.atMs <= atMs) + 1;
    this.agenda.splice(position, 0, { atMs, work });
  }

  random(): number {
    return (this.seed = (Math.imul(this.seed, 1_664_525) + 1_013_904_223) >>> 0);
  }

  reach(from: ScriptedNode, to: Peer): ScriptedNode | undefined {
    if (this.isolated.has(from)) return undefined;
    return this.live.find(({ options }) => options.peerAddress === to.address);
  }

  transportOf(node: ScriptedNode): Transport {
    return {
      send: (to, message) => {
        const { sender } = node;
        const backlog = this.clogged.get(to.id);
        if (backlog !== undefined) this.clogged.set(to.id, backlog + message.length);
        else this.schedule(1, () => this.reach(node, to)?.driver.receive(sender, message));
      },
      backlogBytes: (id) => this.clogged.get(id) ?? 0,
      disconnect: (id) => node.disconnected.push(id),
    };
  }
}
