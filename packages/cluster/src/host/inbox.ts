/** Applying the log takes at most about this long before clients get their turn. */
const SLICE_MS = 5;

/**
 * Handles messages in order, at once while there is time left in this turn of the event loop.
 * Node.js would otherwise deliver a whole backlog in one go. The sender bounds that backlog.
 */
export class Inbox<T> {
  private queue: (T | undefined)[] = [];
  private head = 0;
  private sliceEndMs: number | undefined;

  constructor(private readonly handle: (message: T) => void) {}

  push(message: T): void {
    this.queue.push(message);
    this.drain();
  }

  private readonly nextSlice = (): void => {
    this.sliceEndMs = undefined;
    if (this.head === this.queue.length) return;
    this.queue = this.queue.slice(this.head);
    this.head = 0;
    this.drain();
  };

  private drain(): void {
    if (this.sliceEndMs === undefined) {
      this.sliceEndMs = performance.now() + SLICE_MS;
      setImmediate(this.nextSlice);
    } else if (performance.now() >= this.sliceEndMs) return;
    for (let message = this.queue[this.head]; message; message = this.queue[this.head]) {
      this.queue[this.head++] = undefined;
      this.handle(message);
      if (this.head < this.queue.length && performance.now() >= this.sliceEndMs) return;
    }
    this.queue.length = this.head = 0;
  }
}
