import type { Lua, Members } from "../lua/lua.js";

const LARGEST = 2 ** 31 - 1;
const HALF = 2 ** 24;
/** POSIX's multiplier, 0x5DEECE66D, in halves of 24 bits. */
const MULTIPLIER_HIGH = 0x5de;
const MULTIPLIER_LOW = 0xece66d;

/** POSIX's `lrand48`, so that `math.randomseed` gives the sequences that it gives in Redis. */
export class ScriptRandom {
  private high = 0;
  private low = 0;
  private seeded = false;

  /** `draw` gives the seed of a script that sets none. */
  constructor(private readonly draw: () => number) {}

  reset(): void {
    this.seeded = false;
  }

  /** The members that replace those of Lua's `math`. */
  members(): Members {
    return {
      random: (lua) => this.random(lua),
      randomseed: (lua) => {
        this.seed(lua.checkInteger(1));
        return 0;
      },
    };
  }

  private seed(seed: number): void {
    this.high = seed >>> 8;
    this.low = ((seed & 0xff) << 16) | 0x330e;
    this.seeded = true;
  }

  private next(): number {
    if (!this.seeded) this.seed(this.draw());
    const low = this.low * MULTIPLIER_LOW + 0xb;
    const carry = Math.floor(low / HALF);
    this.high = (this.high * MULTIPLIER_LOW + this.low * MULTIPLIER_HIGH + carry) % HALF;
    this.low = low % HALF;
    return this.high * 128 + (this.low >>> 17);
  }

  private random(lua: Lua): number {
    const fraction = (this.next() % LARGEST) / LARGEST;
    const count = lua.top;
    if (count > 2) lua.fail("wrong number of arguments");
    if (count === 0) {
      lua.pushNumber(fraction);
      return 1;
    }
    const least = count === 2 ? lua.checkInteger(1) : 1;
    const most = lua.checkInteger(count);
    if (least > most) lua.failArgument(count, "interval is empty");
    lua.pushNumber(Math.floor(fraction * (most - least + 1)) + least);
    return 1;
  }
}
