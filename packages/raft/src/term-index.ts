import type { Position } from "./types.js";

/** The term of every entry in the log, at the cost of one record per term. */
export class TermIndex {
  /** Where each term starts, in log order. The first is the base: the last compacted entry. */
  private runs: Position[];
  private end: number;

  constructor(base: Position) {
    this.runs = [{ index: base.index, term: base.term }];
    this.end = base.index;
  }

  get baseIndex(): number {
    return this.runs[0].index;
  }

  get lastIndex(): number {
    return this.end;
  }

  get lastTerm(): number {
    return this.runs[this.runs.length - 1].term;
  }

  /** -1 before the base and after the end. */
  termAt(index: number): number {
    if (index > this.end) return -1;
    for (let at = this.runs.length - 1; at >= 0; at--) {
      if (this.runs[at].index <= index) return this.runs[at].term;
    }
    return -1;
  }

  /** The last index, up to `index`, whose term is at most `term`; the base if there is none. */
  lastAtOrBefore(index: number, term: number): number {
    const later = this.runs.find((run) => run.term > term);
    return Math.max(this.baseIndex, Math.min(index, later ? later.index - 1 : this.end));
  }

  push(term: number): void {
    this.end++;
    if (term !== this.lastTerm) this.runs.push({ index: this.end, term });
  }

  dropFrom(index: number): void {
    this.runs = this.runs.filter((run) => run.index < index);
    this.end = index - 1;
  }

  compact(index: number): void {
    const base = { index, term: this.termAt(index) };
    this.runs = [base, ...this.runs.filter((run) => run.index > index)];
  }
}
