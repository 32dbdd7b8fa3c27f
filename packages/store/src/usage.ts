const TICK_MS = 64;
const FREQUENCY_BITS = 6;
const MOST_FREQUENCY = (1 << FREQUENCY_BITS) - 1;
const TICK_MASK = (1 << (32 - FREQUENCY_BITS)) - 1;

/** Entry times trail the local clock, so a use may seem to lie this many ticks ahead. */
const MOST_TICKS_AHEAD = 4096;

/** A new key starts here, so that keys which have cooled are evicted before it. */
const NEW_FREQUENCY = 5;
/** Each step of the frequency takes this many more uses than the step before. */
const USES_PER_STEP = 4;
const COOLING_MS = 60_000;

/** Hears of each use of a key, by the key's hash. */
export interface UsageObserver {
  used(database: number, hash: number): void;
  /** True if the key was here not long ago, and so starts out as if it had been used again. */
  created(database: number, hash: number, usage: number): boolean;
}

/**
 * How recently and how often a key was used, in one word of its record: the time of the last use
 * in ticks, which wraps after 49 days, and a logarithmic count that loses one for each idle minute.
 * These are a node's own facts: no digest and no logged command's result depends on them.
 */
export class Usage {
  observer: UsageObserver | undefined;
  private randomState = 1;

  constructor(private readonly clock: { readonly nowMs: number }) {}

  ofNewKey(database: number, hash: number): number {
    const usage = this.of(0, NEW_FREQUENCY);
    return this.observer?.created(database, hash, usage) ? this.afterUse(usage) : usage;
  }

  of(idleMs: number, frequency: number): number {
    const tick = ((this.clock.nowMs - idleMs) / TICK_MS) << FREQUENCY_BITS;
    return tick | Math.min(frequency, MOST_FREQUENCY);
  }

  afterUse(usage: number): number {
    const frequency = this.frequency(usage);
    const odds = Math.max(frequency - NEW_FREQUENCY, 0) * USES_PER_STEP + 1;
    this.randomState = (Math.imul(this.randomState, 1664525) + 1013904223) | 0;
    return this.of(0, (this.randomState >>> 16) * odds < 0x10000 ? frequency + 1 : frequency);
  }

  idleMs(usage: number): number {
    const ticks = (((this.clock.nowMs / TICK_MS) | 0) - (usage >>> FREQUENCY_BITS)) & TICK_MASK;
    return ticks > TICK_MASK - MOST_TICKS_AHEAD ? 0 : ticks * TICK_MS;
  }

  frequency(usage: number): number {
    const idleMs = this.idleMs(usage);
    const cooling = idleMs < COOLING_MS ? 0 : Math.floor(idleMs / COOLING_MS);
    return Math.max((usage & MOST_FREQUENCY) - cooling, 0);
  }
}
