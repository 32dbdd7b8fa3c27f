import { CommandError } from "../../errors.js";
import { REGISTER_COUNT } from "./registers.js";

/*
 * The sparse encoding is a list of runs of equal registers, each one opcode:
 *
 *   00llllll            1 to 64 zeros
 *   01llllll llllllll   1 to 16384 zeros
 *   1vvvvvll            1 to 4 registers of a value from 1 to 32
 */
const LONG_ZEROS = 0x40;
const VALUES = 0x80;
const MAX_SHORT_ZEROS = 64;
const MAX_VALUES_RUN = 4;
export const MAX_SPARSE_RANK = 32;

/** The widest opcode for every register. Each change copies the runs, so no more is taken. */
const LONGEST_RUNS_BYTES = 2 * REGISTER_COUNT;

/** How many opcodes after a change are tried for merging. The bytes that result depend on it. */
const MERGE_WINDOW = 5;

export function corruptionError(): CommandError {
  return new CommandError("INVALIDOBJ Corrupted HLL object detected");
}

/** The opcode for a run; none if it is empty. */
export function encodeRun(rank: number, length: number): number[] {
  if (length === 0) return [];
  if (rank > 0) return [VALUES | ((rank - 1) << 2) | (length - 1)];
  if (length <= MAX_SHORT_ZEROS) return [length - 1];
  return [LONG_ZEROS | ((length - 1) >> 8), (length - 1) & 0xff];
}

function rankOf(opcode: number): number {
  return opcode & VALUES ? ((opcode >> 2) & 0x1f) + 1 : 0;
}

function widthOf(opcode: number): number {
  return opcode >> 6 === 1 ? 2 : 1;
}

function runLengthAt(bytes: Buffer, at: number): number {
  const opcode = bytes[at];
  if (opcode & VALUES) return (opcode & 3) + 1;
  if (opcode < LONG_ZEROS) return opcode + 1;
  // A last opcode that is cut short reads a zero, as it does from the end of a C string.
  return (((opcode & 0x3f) << 8) | (at + 1 < bytes.length ? bytes[at + 1] : 0)) + 1;
}

/** Raises each of `registers` to the value in the runs from `start` on. */
export function mergeSparse(bytes: Buffer, start: number, registers: Uint8Array): void {
  let index = 0;
  for (let at = start; at < bytes.length; at += widthOf(bytes[at])) {
    const rank = rankOf(bytes[at]);
    const end = index + runLengthAt(bytes, at);
    if (end > REGISTER_COUNT) throw corruptionError();
    for (; rank > 0 && index < end; index++) registers[index] = Math.max(registers[index], rank);
    index = end;
  }
  if (index !== REGISTER_COUNT) throw corruptionError();
}

/**
 * New bytes in which a register is raised to `rank`: the same bytes if it is that high already, and
 * undefined if they would grow past `maxBytes`. The register's run is split in up to three.
 */
export function raiseSparse(
  bytes: Buffer,
  start: number,
  { index, rank }: { index: number; rank: number },
  maxBytes: number,
): Buffer | undefined {
  if (bytes.length - start > LONGEST_RUNS_BYTES) throw corruptionError();
  let previous = start;
  let at = start;
  let first = 0;
  for (; at < bytes.length && first + runLengthAt(bytes, at) <= index; at += widthOf(bytes[at])) {
    first += runLengthAt(bytes, at);
    previous = at;
  }
  if (at >= bytes.length) throw corruptionError();
  const oldRank = rankOf(bytes[at]);
  if (oldRank >= rank) return bytes;

  const runs = Buffer.from([
    ...encodeRun(oldRank, index - first),
    ...encodeRun(rank, 1),
    ...encodeRun(oldRank, first + runLengthAt(bytes, at) - index - 1),
  ]);
  const width = widthOf(bytes[at]);
  if (runs.length > width && bytes.length + runs.length - width > maxBytes) return undefined;
  const raised = Buffer.concat([bytes.subarray(0, at), runs, bytes.subarray(at + width)]);
  return joinEqualRuns(raised, previous);
}

function joinEqualRuns(bytes: Buffer, at: number): Buffer {
  let end = bytes.length;
  for (let tried = 0; tried < MERGE_WINDOW && at + 1 < end; tried++) {
    const rank = rankOf(bytes[at]);
    const length = runLengthAt(bytes, at) + runLengthAt(bytes, at + 1);
    if (rank > 0 && rank === rankOf(bytes[at + 1]) && length <= MAX_VALUES_RUN) {
      bytes.copyWithin(at, at + 1, end--);
      bytes.set(encodeRun(rank, length), at);
    } else {
      at += widthOf(bytes[at]);
    }
  }
  return bytes.subarray(0, end);
}
