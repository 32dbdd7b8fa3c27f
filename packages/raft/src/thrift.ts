/** What is held back goes out once there is this much of it. */
const MOST_HELD_BYTES = 256 * 1024;

/**
 * Says when the followers that a commit does not need get their entries. A message and a sync cost
 * far more than the bytes in them, so a busy leader serves those followers once a tick. If one that
 * is needed stalls, commits wait for that tick, and whoever is then ahead takes its place.
 */
export class Thrift {
  private tickBytes = 0;
  private heldBytes = 0;
  private busy = false;

  constructor(private readonly busyBytesPerTick: number) {}

  appended(bytes: number): void {
    this.tickBytes += bytes;
    this.heldBytes += bytes;
  }

  tick(): void {
    this.busy = this.tickBytes >= this.busyBytesPerTick;
    this.tickBytes = 0;
    this.heldBytes = Infinity;
  }

  /** If true, the caller sends to every follower now. */
  release(): boolean {
    if (this.busy && this.heldBytes < MOST_HELD_BYTES) return false;
    this.heldBytes = 0;
    return true;
  }
}
