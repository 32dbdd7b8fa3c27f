import { latin1Of, lengthOf, type Slice } from "#resp";
import { Encoding, ensure } from "./format.js";
import { RdbInput } from "./input.js";
import { ElementReader, listpackElements } from "./listpack.js";
import type {
  PendingEntry,
  StreamConsumer,
  StreamEntry,
  StreamGroup,
  StreamState,
  StreamValue,
} from "./model.js";

/** The flags of an entry in a node. */
const DELETED = 1n;
export const SAME_FIELDS = 2n;

/** What was seen of the entries, to check the state against. */
interface Tally {
  count: number;
  lastId: bigint;
}

/**
 * A stream is its nodes, then its counters, then its groups. Version 2 added the counters behind a
 * group's lag, and version 3 a second time for each consumer, which Redis 7.0 has no use for.
 */
export function readStream(input: RdbInput, encoding: number): StreamValue {
  const tally: Tally = { count: 0, lastId: 0n };
  const items = readEntries(input, tally);
  let state: StreamState | undefined;
  return {
    type: "stream",
    items,
    state() {
      while (!items.next().done);
      return (state ??= readState(input, encoding, tally));
    },
  };
}

function* readEntries(input: RdbInput, tally: Tally): Generator<StreamEntry, void> {
  for (let nodes = input.length(); nodes > 0; nodes--) {
    const key = input.string();
    ensure(lengthOf(key) === 16, "a stream node's id is not 16 bytes long");
    for (const entry of nodeEntries(rawId(RdbInput.over(key)), input.string())) {
      ensure(entry.id > tally.lastId, "a stream's entries are out of order");
      tally.count++;
      tally.lastId = entry.id;
      yield entry;
    }
  }
}

/**
 * A node starts with two counts and the field names of its first entry. Each entry then has flags,
 * its id as differences from the node's, its values (with names, unless they are the node's) and
 * a count for readers that go backwards.
 */
function* nodeEntries(nodeId: bigint, listpack: Slice): Generator<StreamEntry> {
  const node = new ElementReader(listpackElements(listpack));
  node.integer();
  node.integer();
  const names = takeStrings(node, node.integer());
  node.integer();
  while (!node.done) {
    const flags = node.integer();
    const ms = BigInt.asUintN(64, (nodeId >> 64n) + node.integer());
    const id = (ms << 64n) | BigInt.asUintN(64, nodeId + node.integer());
    const fields =
      flags & SAME_FIELDS
        ? names.flatMap((name) => [name, node.string()])
        : takeStrings(node, 2n * node.integer());
    node.integer();
    ensure(fields.length > 0, "a stream entry has no fields");
    if (!(flags & DELETED)) yield { id, fields };
  }
}

function takeStrings(node: ElementReader, count: bigint): Slice[] {
  const strings: Slice[] = [];
  while (strings.length < count) strings.push(node.string());
  return strings;
}

function readState(input: RdbInput, encoding: number, tally: Tally): StreamState {
  ensure(input.length() === tally.count, "a stream has the wrong length");
  const lastId = splitId(input);
  ensure(lastId >= tally.lastId, "a stream has an entry beyond its last id");
  let maxDeletedId = 0n;
  let entriesAdded = BigInt(tally.count);
  if (encoding !== Encoding.streamV1) {
    splitId(input); // The id of the first entry.
    maxDeletedId = splitId(input);
    entriesAdded = BigInt.asIntN(64, input.wideLength());
  }
  const groups = readNamed(input, "group", () => readGroup(input, encoding));
  return { lastId, maxDeletedId, entriesAdded, groups };
}

/** A group lists its pending entries in full, and then each consumer lists the ids of its own. */
function readGroup(input: RdbInput, encoding: number): StreamGroup {
  const name = input.string();
  const lastDeliveredId = splitId(input);
  const entriesRead = encoding === Encoding.streamV1 ? -1n : BigInt.asIntN(64, input.wideLength());
  // Keyed by text, because V8 hashes a bigint by its lowest 64 bits, where most ids are equal.
  const unowned = new Map<string, PendingEntry>();
  for (let left = input.length(); left > 0; left--) {
    const id = rawId(input);
    ensure(!unowned.has(id.toString(16)), "a stream entry is pending twice");
    const deliveredAtMs = input.int64();
    const deliveries = BigInt.asIntN(64, input.wideLength());
    unowned.set(id.toString(16), { id, deliveredAtMs, deliveries });
  }
  const consumers = readNamed(input, "consumer", () => readConsumer(input, encoding, unowned));
  ensure(unowned.size === 0, "a pending stream entry has no consumer");
  return { name, lastDeliveredId, entriesRead, consumers };
}

function readConsumer(
  input: RdbInput,
  encoding: number,
  unowned: Map<string, PendingEntry>,
): StreamConsumer {
  const name = input.string();
  const seenAtMs = Number(input.int64());
  ensure(Number.isSafeInteger(seenAtMs), "a stream consumer was seen at an impossible time");
  if (encoding === Encoding.streamV3) input.int64();
  const pending: PendingEntry[] = [];
  for (let left = input.length(); left > 0; left--) {
    const key = rawId(input).toString(16);
    const entry = unowned.get(key);
    ensure(entry !== undefined, "a stream consumer holds an entry that is not pending");
    unowned.delete(key);
    pending.push(entry);
  }
  return { name, seenAtMs, pending };
}

function readNamed<T extends { name: Slice }>(input: RdbInput, kind: string, read: () => T): T[] {
  const items: T[] = [];
  for (let left = input.length(); left > 0; left--) items.push(read());
  const names = new Set(items.map(({ name }) => latin1Of(name)));
  ensure(names.size === items.length, `a stream has two ${kind}s of one name`);
  return items;
}

function rawId(input: RdbInput): bigint {
  return (input.uint64BigEndian() << 64n) | input.uint64BigEndian();
}

function splitId(input: RdbInput): bigint {
  return (input.wideLength() << 64n) | input.wideLength();
}
