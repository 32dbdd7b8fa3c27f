import { CommandError } from "../../errors.js";
import type { Work } from "../limits.js";

/** Takes the positions at which a part may start, and gives those at which it can then end. */
type Matcher = (text: string, starts: ReadonlySet<number>) => ReadonlySet<number>;

const LONGEST_PATTERN = 512;
const LONGEST_TEXT = 1024 * 1024;
const COMPILE_STEPS = 100;
const POSITION_STEPS = 10;

/** A class, an escape or a plain character: whatever matches at one place, with no choice to make. */
const ATOM =
  /\[\^?(?:\\[^pP]|[^\]\\])+\]|\\(?:[dDwWsSbBnrtfv]|x[\da-fA-F]{2}|[^\da-zA-Z])|[^\\[()|*+?]/uy;
const QUANTIFIER = /(?:([*+?])|\{(\d+)(,(\d*))?\})\??/y;

/**
 * A regular expression for `=~`, whose work is counted.
 *
 * JavaScript's own matcher backtracks and cannot be stopped, so it is given only single atoms. The
 * rest follows every way through the pattern at once, as a set of positions in the text.
 */
export class Pattern {
  private at = 0;
  private readonly flags: string;
  private readonly matcher: Matcher;

  constructor(
    private readonly source: string,
    private readonly work: Work,
  ) {
    if (source.length > LONGEST_PATTERN)
      throw invalid(`it is longer than ${LONGEST_PATTERN} characters`);
    work.spend(COMPILE_STEPS * source.length);
    this.flags = this.take("(?i)") ? "iy" : "y";
    this.matcher = this.alternatives();
    if (this.at < source.length) throw invalid("it has a `)` too many");
  }

  occursIn(text: string): boolean {
    if (text.length > LONGEST_TEXT) {
      throw new CommandError(
        `ERR =~ cannot search a string of more than ${LONGEST_TEXT} characters`,
      );
    }
    this.work.spend(POSITION_STEPS * text.length);
    const everywhere = new Set<number>();
    for (let at = 0; at <= text.length; at++) everywhere.add(at);
    return this.matcher(text, everywhere).size > 0;
  }

  private alternatives(): Matcher {
    const choices = [this.sequence()];
    while (this.take("|")) choices.push(this.sequence());
    if (choices.length === 1) return choices[0];
    return (text, starts) => {
      this.work.spend(POSITION_STEPS * choices.length * (1 + starts.size));
      return new Set(choices.flatMap((choice) => [...choice(text, starts)]));
    };
  }

  private sequence(): Matcher {
    const parts: Matcher[] = [];
    while (this.at < this.source.length && !"|)".includes(this.source[this.at])) {
      parts.push(this.quantified(this.take("(?:") || this.take("(") ? this.group() : this.atom()));
    }
    return (text, starts) => parts.reduce((positions, part) => part(text, positions), starts);
  }

  private group(): Matcher {
    const inner = this.alternatives();
    if (!this.take(")")) throw invalid("a group is not closed");
    return inner;
  }

  private atom(): Matcher {
    const atom = this.compileAtom();
    return (text, starts) => {
      this.work.spend(POSITION_STEPS * (1 + starts.size));
      const ends = new Set<number>();
      for (const start of starts) {
        atom.lastIndex = start;
        if (atom.test(text)) ends.add(atom.lastIndex);
      }
      return ends;
    };
  }

  private compileAtom(): RegExp {
    const position = this.at + 1;
    const atom = this.match(ATOM)?.[0];
    try {
      if (atom !== undefined) return new RegExp(atom, this.flags);
    } catch {
      // A class that JavaScript refuses, such as `[z-a]`, gets the same answer as any other mistake.
    }
    throw invalid(`it is not understood at character ${position}`);
  }

  private quantified(part: Matcher): Matcher {
    const match = this.match(QUANTIFIER);
    if (match === null) return part;
    const [, symbol, low, comma, high] = match;
    if (symbol) return this.repeat(part, symbol === "+" ? 1 : 0, symbol === "?" ? 1 : Infinity);
    return this.repeat(part, Number(low), comma ? Number(high || Infinity) : Number(low));
  }

  private repeat(part: Matcher, least: number, most: number): Matcher {
    return (text, starts) => {
      let frontier = starts;
      const advance = (): ReadonlySet<number> => {
        this.work.spend(POSITION_STEPS * (2 + frontier.size));
        return part(text, frontier);
      };
      for (let count = 0; count < least && frontier.size > 0; count++) frontier = advance();
      const reached = new Set(frontier);
      for (let count = least; count < most && frontier.size > 0; count++) {
        frontier = new Set([...advance()].filter((position) => !reached.has(position)));
        for (const position of frontier) reached.add(position);
      }
      return reached;
    };
  }

  private take(token: string): boolean {
    const found = this.source.startsWith(token, this.at);
    if (found) this.at += token.length;
    return found;
  }

  private match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.source);
    this.at += match?.[0].length ?? 0;
    return match;
  }
}

function invalid(reason: string): CommandError {
  return new CommandError(`ERR invalid regular expression in a JSON path: ${reason}`);
}
