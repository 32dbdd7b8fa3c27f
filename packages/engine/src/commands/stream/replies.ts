import type { ReplyWriter, Slice } from "#resp";
import { type ConsumerGroup, type Database, Stream, type StreamEntry } from "#store";
import { CommandError, excerptOf } from "../../errors.js";
import { formatId } from "./id.js";

export function writeId(reply: ReplyWriter, id: bigint): void {
  reply.latin1(formatId(id));
}

export function writeEntry(reply: ReplyWriter, { id, fields }: StreamEntry): void {
  reply.array(2);
  writeId(reply, id);
  reply.array(fields.length);
  for (const field of fields) reply.bulk(field);
}

export function writeEntries(
  reply: ReplyWriter,
  count: number,
  entries: Iterable<StreamEntry>,
): void {
  reply.array(count);
  for (const entry of entries) writeEntry(reply, entry);
}

const LONGEST_NAME_BYTES = 1024;

/** For the commands that do not tell a missing key from a missing group. */
export function openGroup(
  db: Database,
  key: Slice,
  name: Slice,
  where = "",
): { stream: Stream; group: ConsumerGroup } {
  const stream = Stream.open(db, key);
  const group = stream?.group(name);
  if (stream !== undefined && group !== undefined) return { stream, group };
  throw new CommandError(
    `NOGROUP No such key ${quote(key)} or consumer group ${quote(name)}${where}`,
  );
}

export function existingGroup(stream: Stream, key: Slice, name: Slice): ConsumerGroup {
  const group = stream.group(name);
  if (group !== undefined) return group;
  throw new CommandError(
    `NOGROUP No such consumer group ${quote(name)} for key name ${quote(key)}`,
  );
}

function quote(name: Slice): string {
  return `'${excerptOf(name, LONGEST_NAME_BYTES)}'`;
}
