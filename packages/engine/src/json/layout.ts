import { endOfString } from "./value.js";

/** The strings that `JSON.GET` puts between the parts of its reply. */
export interface Layout {
  indent: string;
  newline: string;
  space: string;
}

/** Lays out canonical text, and hands it to `write` piece by piece. */
export function layOut(text: string, layout: Layout, write: (piece: string) => void): void {
  let depth = 0;
  let written = 0;
  const insert = (at: number, piece: string, indents = 0): void => {
    write(text.slice(written, at) + piece);
    if (layout.indent !== "") for (let i = 0; i < indents; i++) write(layout.indent);
    written = at;
  };
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') at = endOfString(text, at) - 1;
    else if (character === ":") insert(at + 1, layout.space);
    else if (character === ",") insert(at + 1, layout.newline, depth);
    else if (character === "]" || character === "}") insert(at, layout.newline, --depth);
    else if (character === "[" || character === "{") {
      if ("]}".includes(text[at + 1])) at++;
      else insert(at + 1, layout.newline, ++depth);
    }
  }
  insert(text.length, "");
}
