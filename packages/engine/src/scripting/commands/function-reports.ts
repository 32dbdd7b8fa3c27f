import { keywordOf, type ReplyWriter, type Slice, sliceOfLatin1 } from "#resp";
import { command } from "../../context.js";
import { CommandError, excerptOf } from "../../errors.js";
import { matchesGlob } from "../../glob.js";
import { dumpLibraries } from "../../rdb/payload.js";
import { librariesPart } from "../library-set.js";
import type { Library, LibraryFunction } from "../script.js";

const ENGINE = "LUA";

export const list = command({
  name: "function|list",
  summary: "Describes the libraries and their functions.",
  syntax: "[LIBRARYNAME pattern] [WITHCODE]",
  arity: -2,
  flags: ["noscript"],
  run({ args, reply, state }) {
    let withCode = false;
    let pattern: Slice | undefined;
    for (let i = 2; i < args.length; i++) {
      const option = keywordOf(args[i]);
      if (option === "withcode" && !withCode) withCode = true;
      else if (option === "libraryname" && pattern === undefined) {
        if (++i === args.length) throw new CommandError("ERR library name argument was not given");
        pattern = args[i];
      } else throw new CommandError(`ERR Unknown argument ${excerptOf(args[i])}`);
    }
    const libraries = state(librariesPart).all.filter(
      ({ name }) => pattern === undefined || matchesGlob(pattern, sliceOfLatin1(name), true),
    );
    reply.array(libraries.length);
    for (const library of libraries) describeLibrary(reply, library, withCode);
  },
});

function describeLibrary(reply: ReplyWriter, library: Library, withCode: boolean): void {
  reply.map(withCode ? 4 : 3);
  for (const text of ["library_name", library.name, "engine", ENGINE, "functions"])
    reply.latin1(text);
  reply.array(library.functions.length);
  for (const definition of library.functions) describeFunction(reply, definition);
  if (withCode) for (const text of ["library_code", library.code]) reply.latin1(text);
}

function describeFunction(reply: ReplyWriter, { name, description, flags }: LibraryFunction): void {
  reply.map(3);
  for (const text of ["name", name, "description"]) reply.latin1(text);
  if (description === undefined) reply.null();
  else reply.latin1(description);
  reply.latin1("flags");
  reply.set(flags.length);
  for (const flag of flags) reply.simple(flag);
}

export const dump = command({
  name: "function|dump",
  summary: "Returns every library, in a payload for FUNCTION RESTORE.",
  arity: 2,
  flags: ["noscript"],
  run({ reply, state }) {
    reply.bytes(dumpLibraries(state(librariesPart).sources()));
  },
});

export const stats = command({
  name: "function|stats",
  summary: "Counts the libraries and their functions.",
  arity: 2,
  flags: ["noscript", "allow_busy"],
  run({ reply, state }) {
    const libraries = state(librariesPart);
    reply.map(2);
    reply.latin1("running_script");
    reply.null();
    reply.latin1("engines");
    reply.map(1);
    reply.latin1(ENGINE);
    reply.map(2);
    reply.latin1("libraries_count");
    reply.integer(libraries.all.length);
    reply.latin1("functions_count");
    reply.integer(libraries.functionCount);
  },
});
