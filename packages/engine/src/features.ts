import { acl } from "./acl/index.js";
import { basicCommands } from "./basic-commands.js";
import { bitmaps } from "./commands/bitmap/index.js";
import { dump } from "./commands/dump/index.js";
import { generic } from "./commands/generic/index.js";
import { geo } from "./commands/geo/index.js";
import { hashes } from "./commands/hash/index.js";
import { hyperLogLogs } from "./commands/hyperloglog/index.js";
import { lists } from "./commands/list/index.js";
import { sets } from "./commands/set/index.js";
import { sort } from "./commands/sort/index.js";
import { sortedSets } from "./commands/sorted-set/index.js";
import { streams } from "./commands/stream/index.js";
import { strings } from "./commands/string/index.js";
import type { Feature } from "./feature.js";
import { json } from "./json/index.js";
import { memory } from "./memory/index.js";
import { pubsub } from "./pubsub/index.js";
import { scripting, type ScriptingOptions } from "./scripting/index.js";
import { settings } from "./settings.js";
import { transactions } from "./transactions/index.js";
import type { Watches } from "./transactions/watches.js";

export type FeatureOptions = ScriptingOptions;

export function builtInFeatures(options: FeatureOptions, localWatches: Watches): Feature[] {
  return [
    ...[generic, dump, sort, strings, bitmaps, hyperLogLogs],
    ...[hashes, lists, sets, sortedSets, geo, streams, json],
    ...[basicCommands, acl, pubsub, settings, memory],
    transactions(localWatches),
    scripting(options),
  ];
}
