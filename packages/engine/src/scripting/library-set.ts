import { CommandError } from "../errors.js";
import { statePart } from "../feature.js";
import type { Library, LibraryFunction } from "./script.js";
import { MOST_LOADED_BYTES, weightOf } from "./script-cache.js";

/** A function, and where to find its code. */
export interface Callable {
  readonly library: Library;
  readonly index: number;
  readonly definition: LibraryFunction;
}

/** The libraries of `FUNCTION LOAD`. The names of functions ignore case, and those of libraries do not. */
export class LibrarySet {
  private libraries: readonly Library[] = [];
  private callables = new Map<string, Callable>();

  get all(): readonly Library[] {
    return this.libraries;
  }

  get functionCount(): number {
    return this.callables.size;
  }

  has(libraryName: string): boolean {
    return this.libraries.some(({ name }) => name === libraryName);
  }

  find(functionName: string): Callable | undefined {
    return this.callables.get(functionName.toLowerCase());
  }

  /** The code of each library, as `FUNCTION LOAD` takes it. */
  sources(): Buffer[] {
    return this.libraries.map(({ code }) => Buffer.from(code, "latin1"));
  }

  /** Every library but those with these names. */
  except(names: readonly string[]): Library[] {
    const unwanted = new Set(names);
    return this.libraries.filter(({ name }) => !unwanted.has(name));
  }

  /** Replaces all the libraries, or throws and changes nothing. */
  assign(libraries: readonly Library[]): void {
    const names = new Set<string>();
    const callables = new Map<string, Callable>();
    let bytes = 0;
    for (const library of libraries) {
      if (names.has(library.name))
        throw new CommandError(`ERR Library ${library.name} already exists`);
      names.add(library.name);
      bytes += weightOf(library.code);
      library.functions.forEach((definition, index) => {
        const key = definition.name.toLowerCase();
        if (callables.has(key))
          throw new CommandError(`ERR Function ${definition.name} already exists`);
        callables.set(key, { library, index, definition });
        bytes += weightOf(key) + (definition.description?.length ?? 0);
      });
    }
    if (bytes > MOST_LOADED_BYTES) {
      throw new CommandError(`ERR libraries would take more than ${MOST_LOADED_BYTES} bytes`);
    }
    this.libraries = libraries;
    this.callables = callables;
  }
}

export const librariesPart = statePart<LibrarySet>({
  name: "functions",
  version: 1,
  create: () => new LibrarySet(),
  save: (set) => Buffer.from(JSON.stringify(set.all), "latin1"),
  load(bytes) {
    const set = new LibrarySet();
    set.assign(JSON.parse(bytes.toString("latin1")) as Library[]);
    return set;
  },
});
