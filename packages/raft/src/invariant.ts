/** Something that must always hold does not. The node has to stop. */
export class InvariantError extends Error {
  override readonly name = "InvariantError";
}

export function invariant(holds: unknown, name: string): asserts holds {
  if (!holds) throw new InvariantError(`Raft invariant broken: ${name}`);
}
