interface Event {
  readonly atMs: number;
  readonly order: number;
  readonly run: () => void;
}

/** Far more than any run needs: reaching it means that something loops without time passing. */
const MAX_EVENTS = 3_000_000;

/** Simulated time: a binary heap of events. Those of the same instant run in the order given. */
export class Timeline {
  nowMs = 0;
  private readonly heap: Event[] = [];
  private scheduled = 0;

  after(delayMs: number, run: () => void): void {
    if (this.scheduled === MAX_EVENTS) throw new Error("the cluster spins");
    const { heap } = this;
    const event = { atMs: this.nowMs + Math.max(delayMs, 0), order: this.scheduled++, run };
    let at = heap.length;
    for (; at > 0 && precedes(event, heap[(at - 1) >> 1]); at = (at - 1) >> 1) {
      heap[at] = heap[(at - 1) >> 1];
    }
    heap[at] = event;
  }

  advance(durationMs: number): void {
    const endMs = this.nowMs + durationMs;
    while (this.heap.length > 0 && this.heap[0].atMs <= endMs) {
      const event = this.heap[0];
      this.removeFirst();
      this.nowMs = event.atMs;
      event.run();
    }
    this.nowMs = endMs;
  }

  private removeFirst(): void {
    const { heap } = this;
    const last = heap.pop();
    if (!last || heap.length === 0) return;
    let at = 0;
    for (let child = 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
      if (!precedes(heap[child], last)) break;
      heap[at] = heap[child];
      at = child;
    }
    heap[at] = last;
  }
}

function precedes(a: Event, b: Event): boolean {
  return a.atMs < b.atMs || (a.atMs === b.atMs && a.order < b.order);
}
