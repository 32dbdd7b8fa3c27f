import { readBackup } from "#cluster";
import {
  Engine,
  librariesPart,
  RdbFileWriter,
  REDIS_7_0_VERSION,
  REDIS_7_4_VERSION,
  storedValue,
} from "#engine";
import { copyOf, type Slice, sliceOf } from "#resp";
import { type Database, NO_DEADLINE } from "#store";
import { nameOf } from "./connection.js";
import { Findings } from "./findings.js";
import type { Progress } from "./key-loader.js";

const KEYS_PER_SCAN = 1024;
const AS_STRINGS = "JSON documents written as strings, for want of --keep-json";
const WITHOUT_TTLS =
  "Hashes written without the TTLs of their fields, for want of --keep-field-ttls";

export interface ExportOptions {
  /** Keeps the expiry of hash fields, in a file that takes Redis 7.4. */
  readonly keepFieldTtls?: boolean;
  /** Keeps JSON documents as such, in a file that takes the JSON module. */
  readonly keepJson?: boolean;
}

/** A backup, restored in this process's memory so that it can be written as an RDB file. */
export class RdbExport {
  keys = 0;
  libraries = 0;
  /** What had to change for plain Redis 7.0 to load it. */
  readonly changed = new Findings();

  private constructor(
    private readonly engine: Engine,
    private readonly options: ExportOptions,
  ) {}

  static async of(backup: AsyncIterable<Uint8Array>, options: ExportOptions): Promise<RdbExport> {
    const engine = new Engine();
    const sink = engine.restore();
    for await (const chunk of readBackup(backup, "the node's backup")) sink.write(chunk);
    sink.finish();
    engine.keyspace.applying = false;
    engine.keyspace.nowMs = Date.now();
    return new RdbExport(engine, options);
  }

  /** The bytes of the file. */
  *chunks(progress: Progress): Generator<Buffer> {
    const { databases, nowMs } = this.engine.keyspace;
    const version = this.options.keepFieldTtls ? REDIS_7_4_VERSION : REDIS_7_0_VERSION;
    const ready: Buffer[] = [];
    const file = new RdbFileWriter((chunk) => ready.push(chunk), version, {
      ctime: String(Math.floor(nowMs / 1000)),
    });
    for (const source of this.engine.state(librariesPart).sources()) {
      file.library(sliceOf(source));
      this.libraries++;
    }
    const totalKeys = databases.reduce((sum, db) => sum + db.size, 0);
    for (const db of databases.filter(({ size }) => size > 0)) {
      file.database(db.index);
      for (const key of keysOf(db)) {
        this.writeKey(file, db, key);
        if (ready.length === 0) continue;
        yield* ready.splice(0);
        progress(this.keys, this.keys / totalKeys);
      }
    }
    file.finish();
    yield* ready;
  }

  private writeKey(file: RdbFileWriter, db: Database, key: Slice): void {
    let value = storedValue(db, key);
    if (value === undefined) return;
    if (value.type === "json" && !this.options.keepJson) {
      this.changed.add(AS_STRINGS, nameOf(db.index, key));
      value = { ...value, type: "string" };
    } else if (value.withFieldExpiry && !this.options.keepFieldTtls) {
      this.changed.add(WITHOUT_TTLS, nameOf(db.index, key));
      value = { ...value, withFieldExpiry: false };
    }
    const deadline = db.deadline(key);
    file.key(key, value, deadline === NO_DEADLINE ? undefined : deadline);
    this.keys++;
  }
}

function* keysOf(db: Database): Generator<Slice> {
  let cursor = 0;
  do {
    const keys: Slice[] = [];
    cursor = db.scan(cursor, KEYS_PER_SCAN, (key) => keys.push(copyOf(key)));
    yield* keys;
  } while (cursor !== 0);
}
