import type { Result } from "../../ports.js";
import type { Context } from "../context.js";
import type { Digest } from "../format/messages.js";
import type { Directory } from "../membership/directory.js";
import type { Outbox } from "../outbox.js";
import type { Shelf } from "../snapshots/shelf.js";

interface Comparison {
  readonly index: number;
  readonly term: number;
  /** By member id. */
  readonly digests: Map<number, string>;
  mismatchCounted: boolean;
}

/**
 * Finds states that have drifted apart. At an entry that asks for it, each node with a keyspace
 * hashes its state and tells the others. Any difference is logged and counted, but only a majority
 * of those nodes can show which side is wrong. A node that is busy with a snapshot sits one out.
 */
export class DigestCheck {
  diverged = false;
  private latest: Comparison | undefined;

  constructor(
    private readonly context: Context,
    private readonly directory: Directory,
    private readonly outbox: Outbox,
    private readonly shelf: Shelf,
  ) {}

  /** Call with the state machine at the entry. */
  begin(): void {
    const { control, options, ports, counters, resume } = this.context;
    const { index, term } = control;
    if (options.role === "keeper" || this.shelf.machineBusy) return;
    if (index < (this.latest?.index ?? 0)) return;
    this.shelf.machineBusy = true;
    ports.machine.digest(
      resume((result: Result<string>) => {
        this.shelf.machineBusy = false;
        if (!result.ok) return this.context.log("warn", `no digest: ${result.error.message}`);
        counters.digestChecks++;
        const message = { type: "digest", index, term, digest: result.value } as const;
        for (const { id } of this.directory.withKeyspace()) this.outbox.send(id, message);
      }),
    );
  }

  receive(from: number, { index, term, digest }: Digest): void {
    const { latest } = this;
    if (latest && (term - latest.term || index - latest.index) < 0) return;
    const comparison =
      latest?.index === index && latest.term === term
        ? latest
        : { index, term, digests: new Map<number, string>(), mismatchCounted: false };
    this.latest = comparison;
    comparison.digests.set(from, digest);
    this.judge(comparison);
  }

  private judge(comparison: Comparison): void {
    const { counters, options, log } = this.context;
    const { index, digests } = comparison;
    const own = digests.get(options.memberId);
    const others = [...digests.values()].filter((digest) => digest !== own);
    if (own === undefined || others.length === 0) return;
    if (!comparison.mismatchCounted) {
      comparison.mismatchCounted = true;
      counters.digestMismatches++;
      log("error", "state digests differ", { index, digests: Object.fromEntries(digests) });
    }
    const majority = Math.floor(this.directory.withKeyspace().length / 2) + 1;
    const outvoted = others.some((a) => others.filter((b) => a === b).length >= majority);
    if (!outvoted || this.diverged) return;
    this.diverged = true;
    log("error", "a majority has another state: this node stops serving until it is restarted", {
      index,
    });
  }
}
