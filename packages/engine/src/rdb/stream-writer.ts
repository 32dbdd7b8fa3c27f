import { copyOf, type Slice, viewOf } from "#resp";
import { ListpackBuilder } from "./listpack.js";
import type { StreamEntry, StreamGroup, StreamValue } from "./model.js";
import type { RdbOutput } from "./output.js";
import { SAME_FIELDS } from "./stream-reader.js";

/** Redis's default `stream-node-max-entries`. */
const ENTRIES_PER_NODE = 100;

/** Writes version 2 of the layout that `readStream` describes. */
export function writeStream(output: RdbOutput, stream: StreamValue, size: number): void {
  const firstId = writeNodes(output, stream.items, size);
  const { lastId, maxDeletedId, entriesAdded, groups } = stream.state();
  output.length(size);
  for (const id of [lastId, firstId, maxDeletedId]) writeSplitId(output, id);
  output.length(entriesAdded);
  output.length(groups.length);
  for (const group of groups) writeGroup(output, group);
}

/** Returns the id of the first entry, or 0. */
function writeNodes(output: RdbOutput, entries: Iterable<StreamEntry>, size: number): bigint {
  output.length(Math.ceil(size / ENTRIES_PER_NODE));
  let firstId: bigint | undefined;
  let node: NodeBuilder | undefined;
  let left = size;
  for (const entry of entries) {
    firstId ??= entry.id;
    node ??= new NodeBuilder(entry, Math.min(left, ENTRIES_PER_NODE));
    node.add(entry);
    left--;
    if (node.isFull) {
      node.writeTo(output);
      node = undefined;
    }
  }
  return firstId ?? 0n;
}

class NodeBuilder {
  private readonly listpack = new ListpackBuilder();
  private readonly id: bigint;
  private readonly names: Slice[];

  constructor(
    first: StreamEntry,
    private room: number,
  ) {
    this.id = first.id;
    this.names = first.fields.filter((_, index) => index % 2 === 0).map(copyOf);
    for (const count of [room, 0, this.names.length]) this.listpack.integer(count);
    for (const name of this.names) this.listpack.string(name);
    this.listpack.integer(0);
  }

  get isFull(): boolean {
    return this.room === 0;
  }

  add({ id, fields }: StreamEntry): void {
    const { listpack, names } = this;
    const sameFields =
      fields.length === 2 * names.length &&
      names.every((name, index) => viewOf(name).equals(viewOf(fields[2 * index])));
    listpack.integer(sameFields ? SAME_FIELDS : 0);
    listpack.integer((id >> 64n) - (this.id >> 64n));
    listpack.integer(BigInt.asIntN(64, id - this.id));
    if (!sameFields) listpack.integer(fields.length / 2);
    const strings = sameFields ? fields.filter((_, index) => index % 2 === 1) : fields;
    for (const string of strings) listpack.string(string);
    listpack.integer(strings.length + (sameFields ? 3 : 4));
    this.room--;
  }

  writeTo(output: RdbOutput): void {
    output.length(16);
    writeRawId(output, this.id);
    output.string(this.listpack.finish());
  }
}

function writeGroup(output: RdbOutput, group: StreamGroup): void {
  output.string(group.name);
  writeSplitId(output, group.lastDeliveredId);
  output.length(group.entriesRead);
  const pending = group.consumers.flatMap((consumer) => consumer.pending);
  output.length(pending.length);
  for (const entry of pending) {
    writeRawId(output, entry.id);
    output.int64(entry.deliveredAtMs);
    output.length(entry.deliveries);
  }
  output.length(group.consumers.length);
  for (const consumer of group.consumers) {
    output.string(consumer.name);
    output.int64(consumer.seenAtMs);
    output.length(consumer.pending.length);
    for (const { id } of consumer.pending) writeRawId(output, id);
  }
}

function writeRawId(output: RdbOutput, id: bigint): void {
  output.uint64BigEndian(id >> 64n);
  output.uint64BigEndian(id);
}

function writeSplitId(output: RdbOutput, id: bigint): void {
  output.length(id >> 64n);
  output.length(BigInt.asUintN(64, id));
}
