const TWO_TO_32 = 2 ** 32;

/** A small generator whose output depends on its seed alone (a Weyl sequence, then a mixer). */
export class Random {
  private state = 0;

  constructor(seed = 0) {
    this.reseed(seed);
  }

  reseed(seed: number): void {
    this.state = seed | 0;
  }

  uint32(): number {
    let bits = (this.state = (this.state + 0x9e3779b9) | 0);
    bits = Math.imul(bits ^ (bits >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return (bits ^ (bits >>> 15)) >>> 0;
  }

  /** In [0, 1). */
  fraction(): number {
    return this.uint32() / TWO_TO_32;
  }

  /** An integer in [0, bound). */
  below(bound: number): number {
    return Math.floor(this.fraction() * bound);
  }
}
