import type { Reply } from "#resp";
import { itemsOf, pairsOf, textOf } from "../client/value.js";

interface Entry {
  readonly summary: string;
  /** One element for each argument, such as `key` or `[EX seconds | PX milliseconds]`. */
  readonly syntax: readonly string[];
}

/** Completion, hints and help, from the node's own answer to `COMMAND DOCS`. */
export class CommandHelp {
  /** By upper-case name. A subcommand's is two words. */
  private readonly entries = new Map<string, Entry>();

  constructor(docs?: Reply) {
    this.learn(docs);
  }

  /** The words that the last one of the line could become. */
  complete(line: string): string[] {
    const words = line.trimStart().split(/\s+/);
    const typed = words.pop() ?? "";
    const prefix = words.map((word) => `${word.toUpperCase()} `).join("");
    const names = [...this.entries.keys()].filter((name) => name.startsWith(prefix));
    const keywords =
      this.find(words)
        ?.entry.syntax.join(" ")
        .match(/\b[A-Z][A-Z-]+\b/g) ?? [];
    const next = [...names.map((name) => name.slice(prefix.length).split(" ")[0]), ...keywords];
    const fitting = [...new Set(next)].filter((word) => word.startsWith(typed.toUpperCase()));
    return fitting.sort().map((word) => (/[a-z]/.test(typed) ? word.toLowerCase() : word));
  }

  /** The arguments that are still to come. The optional ones stay, as they may come in any order. */
  hint(line: string): string {
    const words = line.match(/"(?:\\.|[^"])*"?|'[^']*'?|\S+/g) ?? [];
    const found = this.find(words);
    if (found === undefined) return "";
    const { syntax } = found.entry;
    const optional = syntax.findIndex((part) => part.startsWith("["));
    const given = Math.min(
      words.length - found.name.split(" ").length,
      optional < 0 ? Infinity : optional,
    );
    return syntax.slice(given).join(" ");
  }

  /** What `help` prints for these words. */
  describe(words: readonly string[]): string | undefined {
    const name = this.find(words)?.name;
    if (name === undefined) return undefined;
    return [...this.entries]
      .filter(([other]) => other === name || other.startsWith(`${name} `))
      .map(([other, { syntax, summary }]) => `${[other, ...syntax].join(" ")}\n  ${summary}`)
      .join("\n");
  }

  private find(words: readonly string[]): { name: string; entry: Entry } | undefined {
    for (const length of [2, 1]) {
      const name = words.slice(0, length).join(" ").toUpperCase();
      const entry = this.entries.get(name);
      if (entry) return { name, entry };
    }
    return undefined;
  }

  private learn(docs: Reply | undefined): void {
    for (const [name, doc] of pairsOf(docs)) {
      const fields = fieldsOf(doc);
      this.entries.set(textOf(name).toUpperCase().replace("|", " "), {
        summary: textOf(fields.summary ?? { type: "null" }),
        syntax: itemsOf(fields.arguments).flatMap(syntaxOf),
      });
      this.learn(fields.subcommands);
    }
  }
}

function fieldsOf(map: Reply): Record<string, Reply | undefined> {
  return Object.fromEntries(pairsOf(map).map(([key, value]) => [textOf(key), value]));
}

function syntaxOf(argument: Reply): string[] {
  const fields = fieldsOf(argument);
  const [type, name, token] = [fields.type, fields.name, fields.token].map(
    (one) => one && textOf(one),
  );
  const flags = itemsOf(fields.flags).map(textOf);
  const children = itemsOf(fields.arguments).map((child) => syntaxOf(child).join(" "));
  const value = type === "pure-token" ? "" : children.join(type === "oneof" ? "|" : " ") || name;
  const once = [token, value].filter(Boolean).join(" ");
  const again = flags.includes("multiple")
    ? [`[${flags.includes("multiple_token") ? once : value} ...]`]
    : [];
  return flags.includes("optional") ? [`[${[once, ...again].join(" ")}]`] : [once, ...again];
}
