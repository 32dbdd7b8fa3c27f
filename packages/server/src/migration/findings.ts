const MAX_EXAMPLES = 10;

/** Things to tell the operator about. All are counted by their reason, and the first are named. */
export class Findings {
  private readonly byReason = new Map<string, { count: number; examples: string[] }>();

  get isEmpty(): boolean {
    return this.byReason.size === 0;
  }

  add(reason: string, name: string): void {
    const found = this.byReason.get(reason) ?? { count: 0, examples: [] };
    if (found.count++ < MAX_EXAMPLES) found.examples.push(name);
    this.byReason.set(reason, found);
  }

  lines(): string[] {
    return [...this.byReason].flatMap(([reason, { count, examples }]) => [
      `${reason} (${count}):`,
      ...examples.map((name) => `  ${name}`),
      ...(count > examples.length ? [`  and ${count - examples.length} more`] : []),
    ]);
  }
}
