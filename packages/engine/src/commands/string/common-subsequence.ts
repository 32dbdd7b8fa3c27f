/** A run of bytes that both strings hold, by where it starts in each. */
export interface CommonRun {
  inA: number;
  inB: number;
  length: number;
}

/**
 * The runs of a longest common subsequence, last first.
 *
 * The usual table holds the answer's length for every pair of prefixes. Filling it takes only the
 * row before, and walking back through it takes only one bit of each cell: whether dropping a byte
 * of `a` keeps more than dropping one of `b`. So a cell costs a bit, not four bytes.
 */
export function commonRuns(a: Buffer, b: Buffer): CommonRun[] {
  const dropsFromA = chooseDrops(a, b);
  const runs: CommonRun[] = [];
  for (let i = a.length - 1, j = b.length - 1; i >= 0 && j >= 0;) {
    const cell = i * b.length + j;
    if (a[i] === b[j]) {
      const run = runs.at(-1);
      if (run?.inA === i + 1 && run.inB === j + 1) {
        runs[runs.length - 1] = { inA: i--, inB: j--, length: run.length + 1 };
      } else {
        runs.push({ inA: i--, inB: j--, length: 1 });
      }
    } else if (dropsFromA[cell >>> 3] & (1 << (cell & 7))) {
      i--;
    } else {
      j--;
    }
  }
  return runs;
}

function chooseDrops(a: Buffer, b: Buffer): Uint8Array {
  const dropsFromA = new Uint8Array(Math.ceil((a.length * b.length) / 8));
  const row = new Uint32Array(b.length);
  for (let i = 0, cell = 0; i < a.length; i++) {
    const byte = a[i];
    for (let j = 0, left = 0, diagonal = 0; j < b.length; j++, cell++) {
      const above = row[j];
      if (byte === b[j]) {
        left = diagonal + 1;
      } else if (above > left) {
        left = above;
        dropsFromA[cell >>> 3] |= 1 << (cell & 7);
      }
      row[j] = left;
      diagonal = above;
    }
  }
  return dropsFromA;
}
