/**
 * Steps on their way to the state machine's thread, in one buffer that is moved there. Copying a
 * tree of objects between threads would cost more than applying a small batch.
 *
 * A step is seven doubles (type, payload length, index, time, seed, origin, ticket) and the payload.
 */
import type { CommittedBatch, ProposalFailure } from "../api.js";
import type { ApplyRun, ApplyStep } from "../ports.js";

const STEP_BYTES = 7 * 8;
/** The other thread may turn to its clients between two buffers, so they are kept small. */
const PIECE_BYTES = 64 * 1024;

const BATCH = 0;
const FORGET_ORIGIN = 1;
const REFUSED = 2;
const UNKNOWN = 3;
const REACHED = 4;
const PART = 5;

export interface StepVisitor {
  batch(batch: CommittedBatch): void;
  part(originId: number, payload: Buffer): void;
  forgetOrigin(originId: number): void;
  failed(ticket: number, failure: ProposalFailure): void;
  /** The run has ended at this index and time. */
  reached(index: number, timeMs: number): void;
}

export function packRun(run: ApplyRun, emit: (piece: ArrayBuffer) => void): void {
  const { steps } = run;
  let start = 0;
  let bytes = 0;
  for (const [position, step] of steps.entries()) {
    if (bytes >= PIECE_BYTES) {
      emit(pack(steps.slice(start, position), bytes).buffer);
      start = position;
      bytes = 0;
    }
    bytes += STEP_BYTES + ("payload" in step ? step.payload.length : 0);
  }
  const last = pack(start === 0 ? steps : steps.slice(start), bytes + STEP_BYTES);
  writeFields(last, bytes, [REACHED, 0, run.index, run.timeMs]);
  emit(last.buffer);
}

export function unpackRun(piece: ArrayBuffer, visitor: StepVisitor): void {
  const bytes = Buffer.from(piece);
  for (let at = 0; at < bytes.length;) {
    const type = bytes.readDoubleLE(at);
    const end = at + STEP_BYTES + bytes.readDoubleLE(at + 8);
    const index = bytes.readDoubleLE(at + 16);
    const timeMs = bytes.readDoubleLE(at + 24);
    const seed = bytes.readDoubleLE(at + 32);
    const originId = bytes.readDoubleLE(at + 40);
    const ticket = bytes.readDoubleLE(at + 48);
    if (type === BATCH) {
      const payload = bytes.subarray(at + STEP_BYTES, end);
      visitor.batch({ index, timeMs, seed, originId, payload, ticket });
    } else if (type === REACHED) visitor.reached(index, timeMs);
    else if (type === PART) visitor.part(originId, bytes.subarray(at + STEP_BYTES, end));
    else if (type === FORGET_ORIGIN) visitor.forgetOrigin(originId);
    else visitor.failed(ticket, type === REFUSED ? "refused" : "unknown");
    at = end;
  }
}

function pack(steps: readonly ApplyStep[], totalBytes: number): Buffer<ArrayBuffer> {
  const bytes = Buffer.allocUnsafeSlow(totalBytes);
  let at = 0;
  for (const step of steps) {
    writeFields(bytes, at, fieldsOf(step));
    at += STEP_BYTES;
    if (!("payload" in step)) continue;
    bytes.set(step.payload, at);
    at += step.payload.length;
  }
  return bytes;
}

function fieldsOf(step: ApplyStep): number[] {
  if (step.type === "forgetOrigin") return [FORGET_ORIGIN, 0, 0, 0, 0, step.originId];
  if (step.type === "part") return [PART, step.payload.length, 0, 0, 0, step.originId];
  if (step.type === "failed") {
    return [step.failure === "refused" ? REFUSED : UNKNOWN, 0, 0, 0, 0, 0, step.ticket];
  }
  const { payload, index, timeMs, seed, originId, ticket } = step;
  return [BATCH, payload.length, index, timeMs, seed, originId, ticket];
}

function writeFields(bytes: Buffer, at: number, fields: readonly number[]): void {
  for (let i = 0; i < STEP_BYTES / 8; i++) bytes.writeDoubleLE(fields[i] ?? 0, at + i * 8);
}
