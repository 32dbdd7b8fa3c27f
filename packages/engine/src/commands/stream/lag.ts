import type { ConsumerGroup, Stream } from "#store";

/*
 * A group's lag is the number of entries that the stream has ever had, less the number that it had
 * at the group's last delivered id. The group counts the latter as it reads. The count is lost when
 * the group is moved, or when entries ahead of it are deleted, and is found again where the id
 * alone gives it away: at either end of the stream.
 */

export const UNKNOWN = -1n;

/** What a group's count becomes when it reads on from `lastDeliveredId` through these ids. */
export function entriesReadAfter(stream: Stream, before: bigint, ids: readonly bigint[]): bigint {
  const gap = lastGapOf(stream);
  let entriesRead = before;
  for (const id of ids) {
    if (entriesRead !== UNKNOWN && id > gap) entriesRead++;
    else if (stream.entriesAdded !== 0n) entriesRead = entriesAddedUpTo(stream, id);
  }
  return entriesRead;
}

export function lagOf(stream: Stream, group: ConsumerGroup): bigint | undefined {
  if (stream.entriesAdded === 0n) return 0n;
  const { lastDeliveredId } = group;
  let { entriesRead } = group;
  if (entriesRead === UNKNOWN || lastDeliveredId <= lastGapOf(stream)) {
    entriesRead = entriesAddedUpTo(stream, lastDeliveredId);
  }
  return entriesRead === UNKNOWN ? undefined : BigInt.asIntN(64, stream.entriesAdded - entriesRead);
}

/** The id of the last deleted entry that had an older one which is still there, or -1. */
function lastGapOf({ length, firstId, maxDeletedId }: Stream): bigint {
  return length > 0 && maxDeletedId >= firstId ? maxDeletedId : -1n;
}

function entriesAddedUpTo(stream: Stream, id: bigint): bigint {
  const { entriesAdded, length, firstId, lastId } = stream;
  if (id === lastId || (length === 0 && id < lastId)) return entriesAdded;
  if (id > lastId || id > firstId || lastGapOf(stream) >= 0n) return UNKNOWN;
  return entriesAdded - BigInt(length) + (id === firstId ? 1n : 0n);
}
