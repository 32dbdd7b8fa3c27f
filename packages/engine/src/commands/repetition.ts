import { CommandError } from "../errors.js";

const LARGEST_REPEATED_BYTES = 512 * 1024 * 1024;

/**
 * Every node builds the reply of a write, and `max-reply-size` does not bound it. So a write whose
 * arguments can name one large value many times has to bound its own result.
 */
export function limitRepetition(resultBytes: number): void {
  if (resultBytes <= LARGEST_REPEATED_BYTES) return;
  throw new CommandError(`ERR the result would be larger than ${LARGEST_REPEATED_BYTES} bytes`);
}
