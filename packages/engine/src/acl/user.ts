import type { Args, Slice } from "#resp";
import type { Command } from "../command-table.js";
import { CommandError } from "../errors.js";
import type { Denial } from "./denial.js";
import { withHashedPassword } from "./password.js";
import { type CommandLookup, RuleError, Selector } from "./selector.js";

const SEVERITY = { command: 0, key: 1, channel: 2 } as const;

/** A user never changes: `with` makes the changed one, so a bad rule leaves no trace. */
export class User {
  enabled = false;
  noPassword = false;
  readonly passwordHashes = new Set<string>();
  /** The first is the root selector, which rules outside parentheses go to. */
  selectors = [new Selector()];
  private unrestricted = false;

  constructor(readonly name: string) {}

  /** @throws CommandError with Redis's text for the first rule that is wrong. */
  with(rules: readonly string[], lookup: CommandLookup): User {
    const changed = new User(this.name);
    for (const rule of this.rules()) changed.apply(rule, "trusted");
    for (const rule of joinSelectors(rules).map(withHashedPassword)) {
      try {
        changed.apply(rule, lookup);
      } catch (error) {
        if (!(error instanceof RuleError)) throw error;
        throw new CommandError(`ERR Error in ACL SETUSER modifier '${rule}': ${error.message}`);
      }
    }
    changed.unrestricted = changed.selectors[0].isUnrestricted;
    return changed;
  }

  flags(): string[] {
    return [this.enabled ? "on" : "off", ...(this.noPassword ? ["nopass"] : [])];
  }

  /** The rules that rebuild this user from a new one. */
  rules(): string[] {
    const [root, ...others] = this.selectors;
    return [
      ...this.flags(),
      ...[...this.passwordHashes].map((hash) => `#${hash}`),
      ...root.rules(),
      ...others.map((selector) => `(${selector.rules().join(" ")})`),
    ];
  }

  /** When every selector refuses, reports the one that got furthest. */
  denial(command: Command, args: Args): Denial | undefined {
    if (this.unrestricted) return undefined;
    let furthest: Denial | undefined;
    for (const selector of this.selectors) {
      const denial = selector.denial(command, args);
      if (denial === undefined) return undefined;
      if (!furthest || isFurther(denial, furthest)) furthest = denial;
    }
    return furthest;
  }

  /** Whether a selector that allows the command also allows reading any key. */
  readsEveryKey(command: Command, args: Args): boolean {
    return this.selectors.some((s) => s.readsEveryKey && s.denial(command, args) === undefined);
  }

  allowsChannel(channel: Slice, isPattern: boolean): boolean {
    return this.selectors.some((selector) => selector.allowsChannel(channel, isPattern));
  }

  private apply(rule: string, lookup: CommandLookup): void {
    switch (rule.toLowerCase()) {
      // Payloads are always checked, so the two sanitize flags have nothing to change.
      case "":
      case "sanitize-payload":
      case "skip-sanitize-payload":
        return;
      case "on":
      case "off":
        this.enabled = rule.toLowerCase() === "on";
        return;
      case "nopass":
      case "resetpass":
        this.noPassword = rule.toLowerCase() === "nopass";
        return this.passwordHashes.clear();
      case "clearselectors":
        this.selectors.length = 1;
        return;
      case "reset":
        this.enabled = this.noPassword = false;
        this.selectors = [new Selector()];
        return this.passwordHashes.clear();
    }
    if (rule[0] === "#" || rule[0] === "!") this.applyHash(rule);
    else if (rule[0] === "(" && rule.endsWith(")")) this.addSelector(rule.slice(1, -1), lookup);
    else this.selectors[0].apply(rule, lookup);
  }

  private applyHash(rule: string): void {
    const hash = rule.slice(1);
    if (!/^[0-9a-f]{64}$/.test(hash)) {
      throw new RuleError(
        "The password hash must be exactly 64 characters and contain only lowercase hexadecimal characters",
      );
    }
    if (rule[0] === "#") {
      this.passwordHashes.add(hash);
      this.noPassword = false;
    } else if (!this.passwordHashes.delete(hash)) {
      throw new RuleError("The password you are trying to remove from the user does not exist");
    }
  }

  private addSelector(rules: string, lookup: CommandLookup): void {
    const selector = new Selector();
    for (const rule of rules.split(/[ \t]+/)) if (rule !== "") selector.apply(rule, lookup);
    this.selectors.push(selector);
  }
}

function isFurther(denial: Denial, other: Denial): boolean {
  return (SEVERITY[denial.reason] - SEVERITY[other.reason] || denial.position - other.position) > 0;
}

/** A selector may arrive as one argument or as several: `(~a` and `+get)`. */
function joinSelectors(rules: readonly string[]): string[] {
  const joined: string[] = [];
  let open: string[] = [];
  for (const rule of rules) {
    if (open.length === 0 && rule[0] !== "(") joined.push(rule);
    else if (open.push(rule) && rule.endsWith(")")) {
      joined.push(open.join(" "));
      open = [];
    }
  }
  if (open.length === 0) return joined;
  throw new CommandError(`ERR Unmatched parenthesis in acl selector starting at '${open[0]}'.`);
}
