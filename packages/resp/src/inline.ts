const ESCAPES: Readonly<Record<string, string | undefined>> = {
  n: "\n",
  r: "\r",
  t: "\t",
  b: "\b",
  a: "\x07",
};

/** Bare text, then at most one quoted part, which must end the word. */
const WORD = /([^ \t\r\n"']*)(?:"((?:\\.|[^"\\])*)"|'((?:\\'|\\(?!')|[^'\\])*)')?(?=[ \t\r\n]|$)/sy;
const SPACE = /[ \t\r\n\v\f]*/y;

/**
 * Splits a line as typed at a terminal into words, with Redis's quoting: double quotes take
 * backslash escapes, single quotes only `\'`. Gives `undefined` if the quotes do not balance.
 */
export function splitInline(line: Buffer): Buffer[] | undefined {
  const text = line.toString("latin1");
  const words: Buffer[] = [];
  for (let at = 0; ; at = WORD.lastIndex) {
    SPACE.lastIndex = at;
    SPACE.test(text);
    if (SPACE.lastIndex === text.length) return words;
    WORD.lastIndex = SPACE.lastIndex;
    const match = WORD.exec(text);
    if (match === null) return undefined;
    const [, bare, doubleQuoted = "", singleQuoted = ""] = match;
    const word = bare + unescape(doubleQuoted) + singleQuoted.replaceAll("\\'", "'");
    words.push(Buffer.from(word, "latin1"));
  }
}

function unescape(quoted: string): string {
  return quoted.replace(/\\(x[0-9a-fA-F]{2}|.)/gs, (_, escape: string) =>
    escape.length === 3
      ? String.fromCharCode(parseInt(escape.slice(1), 16))
      : (ESCAPES[escape] ?? escape),
  );
}
