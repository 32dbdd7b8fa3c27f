/** A promise of the cluster was broken. */
export class Violation extends Error {
  constructor(
    /** The promise, in a few fixed words. */
    readonly property: string,
    detail: string,
  ) {
    super(`${property}: ${detail}`);
  }
}
