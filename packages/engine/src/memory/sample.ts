import type { Survey } from "#store";

/** Keys with their ranks, to be taken lowest first. It is a binary heap of their numbers. */
export class Sample {
  size = 0;
  private readonly heap: number[] = [];
  private readonly ranks: number[] = [];
  private readonly databases: number[] = [];
  private readonly hashes: number[] = [];
  private readonly places: number[] = [];

  constructor(private readonly survey: Survey) {}

  clear(): void {
    this.size = 0;
  }

  /** Adds the key that the survey stands on. */
  add(rank: number): void {
    const added = this.size++;
    this.heap[added] = added;
    this.ranks[added] = rank;
    this.databases[added] = this.survey.database;
    this.hashes[added] = this.survey.hash;
    this.places[added] = this.survey.place;
  }

  /** Comes between the last `add` and the first `takeLowest`. */
  order(): void {
    for (let at = (this.size >> 1) - 1; at >= 0; at--) this.sink(at);
  }

  /** Stands the survey on the key with the lowest rank, and drops that from the sample. */
  takeLowest(): void {
    const lowest = this.heap[0];
    this.survey.standOn(this.databases[lowest], this.hashes[lowest], this.places[lowest]);
    this.heap[0] = this.heap[--this.size];
    this.sink(0);
  }

  private sink(at: number): void {
    const { heap, ranks, size } = this;
    const sinking = heap[at];
    for (let child = 2 * at + 1; child < size; at = child, child = 2 * at + 1) {
      if (child + 1 < size && ranks[heap[child + 1]] < ranks[heap[child]]) child++;
      if (ranks[heap[child]] >= ranks[sinking]) break;
      heap[at] = heap[child];
    }
    heap[at] = sinking;
  }
}
