import { CommandError } from "../errors.js";
import { statePart } from "../feature.js";
import type { Script } from "./script.js";

const MOST_EVAL_SCRIPTS = 500;
const MOST_EVAL_BYTES = 16 * 1024 * 1024;
/** For all loaded scripts together, and again for all libraries. */
export const MOST_LOADED_BYTES = 32 * 1024 * 1024;
/** What a script weighs beyond its code, so that a bound on bytes also bounds their number. */
const OVERHEAD_BYTES = 256;

export function weightOf(code: string): number {
  return code.length + OVERHEAD_BYTES;
}

/** Scripts by their SHA-1, in the order in which they were added. */
class Shelf {
  readonly scripts = new Map<string, Script>();
  bytes = 0;

  add(script: Script): void {
    this.remove(script.sha);
    this.scripts.set(script.sha, script);
    this.bytes += weightOf(script.code);
  }

  remove(sha: string): void {
    const script = this.scripts.get(sha);
    if (script === undefined) return;
    this.scripts.delete(sha);
    this.bytes -= weightOf(script.code);
  }
}

/**
 * The scripts that `EVALSHA` can name. Those from `SCRIPT LOAD` stay until a flush. Those that
 * `EVAL` left behind are bounded, and the one that ran longest ago goes first.
 */
export class ScriptCache {
  private loaded = new Shelf();
  private recent = new Shelf();
  private newest: Script | undefined;

  get size(): number {
    return this.loaded.scripts.size + this.recent.scripts.size;
  }

  get bytes(): number {
    return this.loaded.bytes + this.recent.bytes;
  }

  get(sha: string): Script | undefined {
    return this.recent.scripts.get(sha) ?? this.loaded.scripts.get(sha);
  }

  isLoaded(sha: string): boolean {
    return this.loaded.scripts.has(sha);
  }

  load(script: Script): void {
    if (this.isLoaded(script.sha)) return;
    if (this.loaded.bytes + weightOf(script.code) > MOST_LOADED_BYTES) {
      throw new CommandError(
        `ERR loaded scripts would take more than ${MOST_LOADED_BYTES} bytes; SCRIPT FLUSH frees them`,
      );
    }
    this.recent.remove(script.sha);
    this.loaded.add(script);
  }

  /** Notes that a script is about to run. */
  use(script: Script): void {
    if (script === this.newest || this.isLoaded(script.sha)) return;
    const { recent } = this;
    recent.add((this.newest = script));
    for (const oldest of recent.scripts.keys()) {
      if (recent.scripts.size <= MOST_EVAL_SCRIPTS && recent.bytes <= MOST_EVAL_BYTES) break;
      recent.remove(oldest);
    }
  }

  flush(): void {
    this.loaded = new Shelf();
    this.recent = new Shelf();
    this.newest = undefined;
  }

  toJSON(): SavedScripts {
    return { loaded: [...this.loaded.scripts.values()], recent: [...this.recent.scripts.values()] };
  }
}

interface SavedScripts {
  readonly loaded: Script[];
  readonly recent: Script[];
}

export const scriptsPart = statePart<ScriptCache>({
  name: "scripts",
  version: 1,
  create: () => new ScriptCache(),
  save: (cache) => Buffer.from(JSON.stringify(cache), "latin1"),
  load(bytes) {
    const { loaded, recent } = JSON.parse(bytes.toString("latin1")) as SavedScripts;
    const cache = new ScriptCache();
    for (const script of loaded) cache.load(script);
    for (const script of recent) cache.use(script);
    return cache;
  },
});
