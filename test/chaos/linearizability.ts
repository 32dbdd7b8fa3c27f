import { type Answer, type Command, execute, type Value } from "./model.js";

/** A command that was sent. One that is known to have had no effect is left out of the history. */
export interface Operation {
  readonly command: Command;
  readonly sentMs: number;
  /** `Infinity` if the outcome is unknown: it may take effect at any later time, or never. */
  readonly answeredMs: number;
  readonly answer?: Answer;
  /** The answered operation before it in the same pipeline, which must take effect first. */
  readonly follows?: Operation | undefined;
  /** Where it was sent, for the report. */
  readonly node: string;
}

export interface Violation {
  /** The key's value after the longest order that fits. */
  readonly value: Value;
  /** The operations that could come next, none of which leads anywhere. */
  readonly stuck: readonly Operation[];
}

interface Prefix {
  /** Bit i is set once operation i has taken effect. */
  readonly done: bigint;
  readonly value: Value;
  readonly answered: number;
}

/**
 * Looks for an order of one key's operations that a single server could have run, in which each
 * takes effect between its sending and its answer. Keys are independent, so a history is
 * linearizable if each key's is.
 *
 * The search extends a prefix of the order, depth first, by any operation that was sent before the
 * earliest answer still unexplained. Two prefixes with the same operations and the same value have
 * the same future, so only one is explored. It succeeds once every answer is explained; operations
 * of unknown outcome that are left over never took effect.
 */
export function findViolation(history: readonly Operation[]): Violation | undefined {
  // Answered operations come last, so that the stack tries them first.
  const operations = history.toSorted((a, b) => Number(isAnswered(a)) - Number(isAnswered(b)));
  const bits = new Map(operations.map((operation, at) => [operation, 1n << BigInt(at)]));
  const bitOf = (operation: Operation): bigint => bits.get(operation) ?? 0n;
  const nextAfter = ({ done }: Prefix): Operation[] => {
    const open = operations.filter((operation) => (done & bitOf(operation)) === 0n);
    const deadlineMs = Math.min(...open.map((operation) => operation.answeredMs));
    return open.filter(
      ({ sentMs, follows }) => sentMs <= deadlineMs && !(follows && open.includes(follows)),
    );
  };

  const answers = operations.filter(isAnswered).length;
  const seen = new Set<string>();
  let longest: Prefix = { done: 0n, value: null, answered: 0 };
  const stack = [longest];
  for (let prefix; (prefix = stack.pop());) {
    if (prefix.answered === answers) return undefined;
    if (prefix.answered > longest.answered) longest = prefix;
    for (const operation of nextAfter(prefix)) {
      const { value, answer } = execute(prefix.value, operation.command);
      if (isAnswered(operation) && answer !== operation.answer) continue;
      const done = prefix.done | bitOf(operation);
      const identity = `${done.toString(32)} ${JSON.stringify(value)}`;
      if (seen.has(identity)) continue;
      seen.add(identity);
      stack.push({ done, value, answered: prefix.answered + Number(isAnswered(operation)) });
    }
  }
  return { value: longest.value, stuck: nextAfter(longest) };
}

function isAnswered(operation: Operation): boolean {
  return operation.answeredMs !== Infinity;
}

export function describe(key: string, { value, stuck }: Violation): string {
  const lines = stuck.map((operation) => {
    const { command, node, sentMs, answer, answeredMs } = operation;
    const outcome = isAnswered(operation)
      ? `${JSON.stringify(answer)} at ${answeredMs.toFixed(1)} ms`
      : "unknown";
    return `  ${command.join(" ")} to ${node} at ${sentMs.toFixed(1)} ms: ${outcome}`;
  });
  const heading = `${key} is not linearizable: it holds ${JSON.stringify(value)}, and none of these fits`;
  return [heading, ...lines].join("\n");
}
