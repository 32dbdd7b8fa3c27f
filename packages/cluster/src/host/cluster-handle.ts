import type { ClusterListener, ClusterStatus, StateMachine } from "../api.js";
import { Channel, type Envelope, postTo } from "../channel.js";
import { asError } from "../errors.js";
import type { Cluster, NodeCertificates } from "../options.js";
import { startThread } from "../threads.js";
import type { RaftThreadCalls } from "./calls.js";
import { monotonicMs } from "./clock.js";
import { Inbox } from "./inbox.js";
import { NodeMirror } from "./node-mirror.js";
import { ProposalWindow } from "./proposal-window.js";
import type { Settings } from "./settings.js";

/** A hung disk must not keep a node from stopping. */
const CLOSE_TIMEOUT_MS = 8000;

/** The main thread's side of a cluster. Raft, the network and the disk are on a thread it owns. */
export class ClusterHandle implements Cluster {
  private readonly worker = startThread(new URL("./raft-thread-main.js", import.meta.url));
  private readonly channel = new Channel<RaftThreadCalls>(postTo(this.worker));
  private readonly window: ProposalWindow;
  private readonly mirror: NodeMirror;
  private lastRequest = 0;
  private opened = false;
  /** Why the node takes no more work. */
  private ended: Error | undefined;
  private closing: Promise<void> | undefined;

  constructor(
    private readonly settings: Settings,
    machine: StateMachine | undefined,
    private readonly listener: ClusterListener,
  ) {
    this.window = new ProposalWindow(settings.durability, listener);
    this.mirror = new NodeMirror(machine, listener, {
      consumed: (bytes) => this.channel.notify("consumed", [bytes]),
      settled: (ticket, failure) => this.window.settle(ticket, failure),
      failed: (error) => this.fail(error),
    });
    const inbox = new Inbox((envelope: Envelope) => this.handle(envelope));
    this.worker.on("message", (envelope: Envelope) => inbox.push(envelope));
    this.worker.on("error", (error) => this.threadEnded(asError(error)));
    this.worker.on("exit", () => this.threadEnded(new Error("the Raft thread has ended")));
  }

  async open(): Promise<void> {
    this.mirror.opened(await this.channel.call("open", [this.settings]));
    this.opened = true;
    this.channel.notify("start", []);
  }

  get status(): ClusterStatus {
    return this.mirror.latestStatus;
  }

  get wantsProposal(): boolean {
    return this.window.open;
  }

  get appliedTimeMs(): number {
    return this.mirror.appliedTimeMs;
  }

  get peerPort(): number {
    return this.mirror.peerPort;
  }

  get certificates(): NodeCertificates | undefined {
    return this.mirror.latestCertificates;
  }

  watchCertificates(watcher: (certificates: NodeCertificates) => void): void {
    this.mirror.certificateWatchers.push(watcher);
  }

  propose(payload: Uint8Array): number {
    if (this.settings.role === "replica") throw new Error("a replica cannot propose");
    const ticket = this.window.take();
    if (this.ended) setImmediate(() => this.window.settle(ticket, "refused"));
    else {
      const copy = copyOf(payload);
      this.channel.notify("propose", [ticket, copy], [copy]);
    }
    return ticket;
  }

  nowMs(performanceMs?: number): number {
    const estimateMs = Math.floor(monotonicMs(performanceMs) + this.mirror.clockOffsetMs);
    return Math.max(estimateMs, this.mirror.appliedTimeMs);
  }

  stalenessMs(): number {
    return monotonicMs() - this.mirror.freshAsOfMs;
  }

  async readBarrier(options?: { tick: boolean }): Promise<void> {
    await this.channel.call("readBarrier", [options?.tick ?? false]);
    // The Raft thread takes what it has handed over as applied, which is not so after a failure.
    if (this.ended) throw this.ended;
  }

  async acknowledgements(
    index: number,
    wanted: number,
    timeoutMs: number,
    signal?: AbortSignal,
  ): Promise<number> {
    const wait = ++this.lastRequest;
    const count = this.channel.call("acknowledgements", [wait, index, wanted, timeoutMs]);
    const end = (): void => this.channel.notify("endWait", [wait]);
    if (signal?.aborted) end();
    signal?.addEventListener("abort", end);
    return count.finally(() => signal?.removeEventListener("abort", end));
  }

  broadcast(payload: Uint8Array): void {
    const copy = copyOf(payload);
    this.channel.notify("broadcast", [copy], [copy]);
  }

  report(facts: Readonly<Record<string, number>>): void {
    this.channel.notify("report", [facts]);
  }

  snapshot(): Promise<void> {
    return this.channel.call("snapshot", []);
  }

  removeMember(memberId: number): Promise<void> {
    return this.channel.call("removeMember", [memberId]);
  }

  transferLeadership(memberId = 0): Promise<void> {
    return this.channel.call("transferLeadership", [memberId]);
  }

  async *backup(): AsyncGenerator<Buffer> {
    const backup = ++this.lastRequest;
    try {
      for (;;) {
        const piece = await this.channel.call("readBackup", [backup]);
        if (!piece) return;
        yield Buffer.from(piece.buffer, piece.byteOffset, piece.length);
      }
    } finally {
      await this.channel.call("closeBackup", [backup]);
    }
  }

  close(): Promise<void> {
    return (this.closing ??= this.shutDown());
  }

  private async shutDown(): Promise<void> {
    const reason = new Error("the node has stopped");
    const timer = setTimeout(() => this.channel.close(reason), CLOSE_TIMEOUT_MS);
    // Whatever the thread could not release goes when it is terminated.
    await Promise.allSettled([this.channel.call("close", [])]);
    clearTimeout(timer);
    this.channel.close(reason);
    this.end(reason);
    await this.worker.terminate();
  }

  private handle(envelope: Envelope): void {
    try {
      this.channel.receive(envelope, this.mirror);
    } catch (error) {
      this.fail(asError(error));
    }
  }

  private threadEnded(error: Error): void {
    this.channel.close(error);
    this.fail(error);
  }

  private fail(error: Error): void {
    if (this.ended) return;
    this.end(error);
    if (!this.opened || this.closing) return;
    this.listener.failed(error);
    // A node that cannot apply must not go on voting, leading or taking proposals.
    void this.close();
  }

  private end(reason: Error): void {
    if (this.ended) return;
    this.ended = reason;
    this.mirror.stop();
    this.window.failAll();
  }
}

function copyOf(bytes: Uint8Array): ArrayBuffer {
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  copy.set(bytes);
  return copy.buffer;
}
