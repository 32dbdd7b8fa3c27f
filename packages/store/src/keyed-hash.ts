import { readInt32, type Slice } from "./bytes.js";

/** Every hash is below this, and so a small integer to V8. */
export const HASH_LIMIT = 0x7fffffff;

/** HalfSipHash-1-3, cut to 31 bits: without the seed, a client cannot choose keys that collide. */
export function keyedHash(seed: number, bytes: Slice): number {
  const { buffer, start, end } = bytes;
  const secondKey = Math.imul(seed, 0x9e3779b1);
  let v0 = seed | 0;
  let v1 = secondKey;
  let v2 = seed ^ 0x6c796765;
  let v3 = secondKey ^ 0x74656462;

  const wholeWords = (end - start) >>> 2;
  let lastWord = (end - start) << 24;
  for (let at = start + 4 * wholeWords, shift = 0; at < end; at++, shift += 8) {
    lastWord |= buffer[at] << shift;
  }

  // One round for each word, then three that absorb nothing.
  for (let round = 0; round < wholeWords + 4; round++) {
    let word = 0;
    if (round < wholeWords) word = readInt32(buffer, start + 4 * round);
    else if (round === wholeWords) word = lastWord;
    else if (round === wholeWords + 1) v2 ^= 0xff;
    v3 ^= word;
    v0 = (v0 + v1) | 0;
    v1 = rotateLeft(v1, 5) ^ v0;
    v0 = rotateLeft(v0, 16);
    v2 = (v2 + v3) | 0;
    v3 = rotateLeft(v3, 8) ^ v2;
    v0 = (v0 + v3) | 0;
    v3 = rotateLeft(v3, 7) ^ v0;
    v2 = (v2 + v1) | 0;
    v1 = rotateLeft(v1, 13) ^ v2;
    v2 = rotateLeft(v2, 16);
    v0 ^= word;
  }
  return Math.min((v1 ^ v3) >>> 1, HASH_LIMIT - 1);
}

export function rotateLeft(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}
