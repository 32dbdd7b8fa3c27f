import type { Channel } from "../channel.js";
import { reportTo } from "../errors.js";
import type { ApplyRun, Done, MachineLink, SnapshotHeader, SnapshotInfo } from "../ports.js";
import type { SnapshotChunks } from "../storage/snapshot-format.js";
import type { Snapshots } from "../storage/snapshots.js";
import type { MachineCalls } from "./machine-runner.js";
import { packRun } from "./packed-run.js";

/** Groups of chunks that are sent ahead, so that reading a snapshot overlaps with loading it. */
const RESTORE_WINDOW = 4;

type MachineChannel = Pick<Channel<MachineCalls>, "call" | "notify">;

/** The Raft thread's end of a `MachineRunner`. */
export class RemoteMachine implements MachineLink {
  private backlog = 0;

  constructor(
    private readonly channel: MachineChannel,
    private readonly snapshots: Snapshots,
  ) {}

  apply(run: ApplyRun): void {
    packRun(run, (piece) => {
      this.backlog += piece.byteLength;
      this.channel.notify("apply", [piece], [piece]);
    });
  }

  consumed(bytes: number): void {
    this.backlog -= bytes;
  }

  backlogBytes(): number {
    return this.backlog;
  }

  snapshot(header: SnapshotHeader, done: Done<SnapshotInfo>): void {
    const saved = this.snapshots.save(header, () => {
      this.channel.notify("openSnapshot", []);
      return this.readChunks();
    });
    reportTo(
      done,
      saved.finally(() => this.channel.notify("closeSnapshot", [])),
    );
  }

  restore(done: Done<SnapshotInfo>): void {
    reportTo(done, this.loadLatest());
  }

  digest(done: Done<string>): void {
    reportTo(done, this.channel.call("digest", []));
  }

  reset(): void {
    this.channel.notify("reset", []);
  }

  /** Asks for each group of chunks while the one before it is being written. */
  private async *readChunks(): SnapshotChunks {
    let chunks = await this.channel.call("readSnapshot", []);
    while (chunks.length > 0) {
      const next = awaitedLater(this.channel.call("readSnapshot", []));
      yield chunks;
      chunks = await next;
    }
  }

  private async loadLatest(): Promise<SnapshotInfo> {
    try {
      await this.channel.call("openRestore", []);
      const info = await this.snapshots.load((chunks) => this.writeChunks(chunks));
      await this.channel.call("finishRestore", [info.index]);
      return info;
    } catch (error) {
      this.channel.notify("abortRestore", []);
      throw error;
    }
  }

  private async writeChunks(groups: SnapshotChunks): Promise<void> {
    const writes: Promise<void>[] = [];
    for await (const chunks of groups) {
      writes.push(awaitedLater(this.channel.call("writeRestore", [chunks])));
      if (writes.length >= RESTORE_WINDOW) await writes.shift();
    }
    await Promise.all(writes);
  }
}

/** Keeps a failure from counting as unhandled before anyone has come to await it. */
function awaitedLater<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}
