import { checkNesting, checkSize } from "./limits.js";
import type { ParsedJson } from "./parser.js";
import type { JsonValue } from "./value.js";

interface Splice {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/**
 * The changes that one command makes to a document. All are worked out against the text as it was,
 * and applied together, so a command that fails changes nothing. Where a path matches both a value
 * and something inside it, replacing or removing the outer one wins.
 */
export class Edits {
  private readonly splices: Splice[] = [];

  constructor(private readonly root: JsonValue) {}

  get isEmpty(): boolean {
    return this.splices.length === 0;
  }

  replace(target: JsonValue, text: string, nesting = 0): void {
    checkNesting(target.depth + nesting);
    this.splice(target.start, target.end, text);
  }

  /** Removes the members or elements from `first` to `last` of one container. */
  remove(first: JsonValue, last = first): void {
    const comma = this.root.source[last.end] === "," ? 1 : 0;
    this.splice(first.entryStart, last.end + comma, "");
  }

  /** Adds elements, or members with their keys, before a child or else at the end. */
  insert(container: JsonValue, { text, nesting }: ParsedJson, before?: JsonValue): void {
    checkNesting(container.depth + 1 + nesting);
    if (before !== undefined) return this.splice(before.entryStart, before.entryStart, `${text},`);
    const at = container.end - 1;
    this.splice(at, at, at > container.start + 1 ? `,${text}` : text);
  }

  /** The new text, and how many of the changes were not swallowed by others. */
  apply(): { text: string; count: number } {
    const { source, work } = this.root;
    const pieces: string[] = [];
    let previous: Splice | undefined;
    let at = 0;
    let bytes = 0;
    let count = 0;
    const add = (piece: string): void => {
      if (piece === "") return;
      // Removing the last children leaves the comma that came before them.
      if ("]}".includes(piece[0]) && pieces.at(-1)?.endsWith(",")) {
        pieces.push((pieces.pop() ?? "").slice(0, -1));
        bytes--;
      }
      checkSize((bytes += piece.length));
      pieces.push(piece);
    };
    for (const splice of this.splices.sort((a, b) => a.start - b.start || b.end - a.end)) {
      if (splice.start < at || splice.start === previous?.start) continue;
      add(source.slice(at, splice.start));
      add(splice.text);
      at = (previous = splice).end;
      count++;
    }
    add(source.slice(at));
    work.spendBytes(bytes);
    return { text: pieces.join(""), count };
  }

  private splice(start: number, end: number, text: string): void {
    this.root.work.spendBytes(text.length);
    this.splices.push({ start, end, text });
  }
}
