import { type PlainReply, Status } from "../commands/plain-reply.js";

interface Argument {
  readonly name: string;
  readonly type: "key" | "string" | "pure-token" | "oneof" | "block";
  readonly token?: string;
  readonly flags: ReadonlySet<"optional" | "multiple">;
  readonly parts?: readonly Argument[];
}

const CLOSERS = ["]", ">", ")"];

/** Turns a syntax line such as `key [NX|XX] [field ...]` into the tree of `COMMAND DOCS`. */
export function argumentDocsOf(syntax: string): PlainReply {
  const tokens = syntax.match(/\.\.\.|[[\]<>()|]|[^\s[\]<>()|]+/g) ?? [];
  return readSequence(tokens, false).map(docsOf);
}

function docsOf({ name, type, token, flags, parts }: Argument): PlainReply {
  const flagSet = flags.size > 0 ? new Set([...flags].map((flag) => new Status(flag))) : undefined;
  return { name, type, token, flags: flagSet, arguments: parts?.map(docsOf) };
}

/** Inside brackets a bar splits whole sequences; outside, only the words beside it. */
function readSequence(tokens: string[], bracketed: boolean): Argument[] {
  const sequence: Argument[] = [];
  while (tokens.length > 0 && !CLOSERS.includes(tokens[0]) && !(bracketed && tokens[0] === "|")) {
    const choices = [readArgument(tokens)];
    while (!bracketed && tokens[0] === "|" && tokens.shift()) choices.push(readArgument(tokens));
    sequence.push(joined("oneof", choices));
  }
  return sequence;
}

function readArgument(tokens: string[]): Argument {
  const word = tokens.shift() ?? "";
  if (!"[<(".includes(word)) {
    const name = word.toLowerCase();
    if (word !== name) return { name, type: "pure-token", token: word, flags: new Set() };
    return { name, type: /key$/.test(word) ? "key" : "string", flags: new Set() };
  }
  const choices: Argument[] = [];
  const flags = new Set<"optional" | "multiple">(word === "[" ? ["optional"] : []);
  do {
    const sequence = readSequence(tokens, true);
    const parts = sequence.filter(({ name }) => name !== "...");
    if (parts.length < sequence.length) flags.add("multiple");
    choices.push(joined("block", parts));
  } while (tokens.shift() === "|");
  const argument = joined("oneof", choices);
  return { ...argument, flags: new Set([...argument.flags, ...flags]) };
}

function joined(type: "oneof" | "block", parts: readonly Argument[]): Argument {
  if (parts.length === 1) return parts[0];
  return { name: parts.map(({ name }) => name).join("-"), type, flags: new Set(), parts };
}
