/** An argument, with one byte in each character. Nested lists are spliced in. */
export type Words = string | number | readonly Words[];

/** Every sequence starts by making these, so that commands meet each wrong type. */
export const TYPED_KEYS = ["string", "list", "hash", "set", "zset", "stream"];
const PLAIN_KEYS = ["a", "b", "c"];

export const EDGE_INTEGERS = [
  ...["0", "1", "-1", "2147483647", "2147483648", "-2147483649", "9007199254740993"],
  ...["4611686018427387904", "9223372036854775807", "-9223372036854775807", "-9223372036854775808"],
];

export const EDGE_FLOATS = [
  ...["0.1", "-0", "1.5", ".5", "5.", "+3", "1e3", "1E-5", "3.0e10", "1e17", "1e308", "1e-320"],
  ...["1e400", "1e-400", "1e5000", "inf", "-inf", "+Infinity", "nan", "0x10", "0x1.8p1"],
];

const MALFORMED = [
  ...["", " ", " 1", "1 ", "01", "--1", "1x", "1e", ".", "9223372036854775808", "\xff\xfe"],
  ...["(", "[", "-", "+", "*", "$", "nope", "a\r\nb"],
];

/** Seeded choices, and the kinds of argument that every family needs. */
export class Dice {
  private state: number;

  constructor(seed: number) {
    this.state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  }

  /** In [0, 1), by xorshift. */
  fraction(): number {
    this.state ^= this.state << 13;
    this.state ^= this.state >>> 17;
    this.state ^= this.state << 5;
    return (Math.imul(this.state, 0x2545f491) >>> 0) / 2 ** 32;
  }

  /** From `min` to `max`, both included. */
  int(min: number, max: number): number {
    return min + Math.floor(this.fraction() * (max - min + 1));
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.int(0, choices.length - 1)];
  }

  oneOf(...choices: readonly Words[]): Words {
    return this.pick(choices);
  }

  /** The words, or nothing. */
  maybe(words: Words, probability = 0.4): Words {
    return this.chance(probability) ? words : [];
  }

  repeat<T>(min: number, max: number, make: (index: number) => T): T[] {
    return Array.from({ length: this.int(min, max) }, (_, index) => make(index));
  }

  key(): string {
    return this.pick(this.chance(0.1) ? TYPED_KEYS : PLAIN_KEYS);
  }

  keys(max = 3): string[] {
    return this.repeat(1, max, () => this.key());
  }

  /** From a pool small enough that members meet again. */
  member(): string {
    if (this.chance(0.1)) return this.pick(["", "\x00\xff", "007", "-0", ...EDGE_INTEGERS]);
    return this.chance(0.5) ? String(this.int(-3, 9)) : this.pick([..."mnopq", "mm", "mn"]);
  }

  /** Short or, now and then, long enough to leave any packed form. */
  value(): string {
    if (this.chance(0.5)) return this.member();
    if (this.chance(0.3)) return this.float();
    return this.bytes(this.chance(0.2) ? 300 : 12);
  }

  bytes(maxLength: number): string {
    return this.repeat(0, maxLength, () => String.fromCharCode(this.int(0, 255))).join("");
  }

  /** Mostly within `±spread`, and sometimes at an edge of 32, 53 or 64 bits. */
  integer(spread = 10): string {
    return this.chance(0.1) ? this.pick(EDGE_INTEGERS) : String(this.int(-spread, spread));
  }

  float(): string {
    if (this.chance(0.2)) return this.pick(EDGE_FLOATS);
    return String(this.int(-9999, 9999) / this.pick([1, 3, 10, 1000]));
  }

  glob(): string {
    const tokens = [..."abmns1***?[]^-\\", "[a-c]", "[^m]", "[n-m]", "[\\]a]", "t"];
    return this.repeat(0, 4, () => this.pick(tokens)).join("");
  }

  /** Something that is likely wrong wherever it goes. */
  garbage(): string {
    return this.pick(this.pick([MALFORMED, MALFORMED, EDGE_INTEGERS, EDGE_FLOATS]));
  }
}
