import { Engine, Standalone } from "#engine";
import { sliceOfLatin1 } from "#resp";
import { SnapshotError } from "#store";
import { Dice } from "../differential/dice.js";
import { digestOf, restore, snapshotOf, strictHost } from "../differential/engine-target.js";
import { FAMILIES } from "../differential/generators/index.js";
import { LOW_LIMITS } from "../differential/replay.js";
import { generateSequence } from "../differential/sequence.js";
import { damaged } from "./damage.js";

const COPIES_PER_ROUND = 30;

/**
 * A damaged snapshot is either refused, or gives a state that can be
 * walked and saved again. Either way the engine must then take the intact one.
 */
export function fuzzSnapshot(seed: number): string | undefined {
  const dice = new Dice(seed);
  const node = new Standalone(new Engine({ host: strictHost }));
  node.terms = LOW_LIMITS;
  for (const command of generateSequence(FAMILIES, seed, { length: 150, forRedis: false })) {
    node.run(command.map(sliceOfLatin1));
  }
  const intact = snapshotOf(node.engine);
  const expected = digestOf(node.engine);

  const engine = new Engine({ host: strictHost });
  for (let i = 0; i < COPIES_PER_ROUND; i++) {
    const chunks = damagedChunks(intact, dice);
    if (accepts(engine, chunks, chunks[0] === intact[0])) restore(engine, snapshotOf(engine));
    while (engine.keyspace.step());
    restore(engine, intact);
    if (digestOf(engine) !== expected) return `damaged copy ${i} spoiled the next restore`;
  }
  return undefined;
}

function damagedChunks(chunks: readonly Buffer[], dice: Dice): Buffer[] {
  const at = dice.int(0, chunks.length - 1);
  if (dice.chance(0.9)) return chunks.with(at, damaged(chunks[at], dice));
  return dice.chance(0.5) ? chunks.toSpliced(at, 1) : chunks.toSpliced(at, 0, dice.pick(chunks));
}

/** The first chunk goes to each feature's own decoder, which may refuse it with any error. */
function accepts(engine: Engine, chunks: readonly Buffer[], isFirstIntact: boolean): boolean {
  try {
    restore(engine, chunks);
    return true;
  } catch (error) {
    if (error instanceof SnapshotError || !isFirstIntact) return false;
    throw error;
  }
}
