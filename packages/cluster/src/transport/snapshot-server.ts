import type { ServerWritableStream } from "@grpc/grpc-js";
import { asError } from "../errors.js";
import type { SnapshotBytes } from "../storage/snapshot-format.js";
import { grpc } from "./grpc.js";
import { STALL_TIMEOUT_MS } from "./member-dialer.js";
import type { FilePiece } from "./peer-protocol.js";

/** gRPC's reader buffers 16 messages whatever their size, so they are kept small. */
const PIECE_BYTES = 256 * 1024;

type PullCall = ServerWritableStream<object, FilePiece>;

/** Answers PullSnapshot, one piece at a time, at the pace of the caller. */
export async function serveSnapshot(call: PullCall, bytes: SnapshotBytes): Promise<void> {
  try {
    for await (const piece of bytes) {
      for (let start = 0; start < piece.length; start += PIECE_BYTES) {
        await write(call, piece.subarray(start, start + PIECE_BYTES));
      }
    }
    call.end();
  } catch (error) {
    call.emit("error", { code: grpc.status.ABORTED, details: asError(error).message });
  }
}

function write(call: PullCall, data: Uint8Array): Promise<void> {
  return new Promise((resolve, reject) => {
    const finish = (error?: Error | null): void => {
      clearTimeout(timer);
      call.off("cancelled", abandon);
      if (error) reject(error);
      else resolve();
    };
    const abandon = (): void => finish(new Error("the caller stopped reading"));
    const timer = setTimeout(abandon, STALL_TIMEOUT_MS);
    call.on("cancelled", abandon);
    if (call.cancelled) abandon();
    else call.write({ data }, finish);
  });
}
