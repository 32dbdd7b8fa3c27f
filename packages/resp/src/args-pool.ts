import type { Slice } from "./slice.js";

const MOST_POOLED_ARGUMENTS = 32;
const NOTHING = Buffer.alloc(0);

/** One reusable array of slices for each small argument count, so parsing allocates nothing. */
export class ArgsPool {
  private readonly slices: Slice[] = [];
  private readonly byCount: (Slice[] | undefined)[] = [];

  /** Slices to fill in. They are valid until the next call. */
  lend(count: number): Slice[] {
    if (count > MOST_POOLED_ARGUMENTS) return Array.from({ length: count }, emptySlice);
    return this.byCount[count] ?? this.create(count);
  }

  /** Lets go of the buffers that lent slices still point into. */
  release(): void {
    for (const slice of this.slices) slice.buffer = NOTHING;
  }

  private create(count: number): Slice[] {
    while (this.slices.length < count) this.slices.push(emptySlice());
    while (this.byCount.length <= count) this.byCount.push(undefined);
    return (this.byCount[count] = this.slices.slice(0, count));
  }
}

function emptySlice(): Slice {
  return { buffer: NOTHING, start: 0, end: 0 };
}
