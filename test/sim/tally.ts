/** Named counts of what a run did, which show that it tested something. */
export class Tally {
  private readonly counts = new Map<string, number>();

  add(name: string, count = 1): void {
    this.counts.set(name, this.get(name) + count);
  }

  get(name: string): number {
    return this.counts.get(name) ?? 0;
  }

  merge(other: Tally): void {
    for (const [name, count] of other.counts) this.add(name, count);
  }

  toString(): string {
    const names = [...this.counts.keys()].sort();
    return names.map((name) => `${String(this.get(name)).padStart(12)}  ${name}`).join("\n");
  }
}
