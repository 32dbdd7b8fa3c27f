/** C's cast of a double to 64 bits on x86, where whatever does not fit becomes the least value. */
export function castToInt64(value: number): bigint {
  return Math.abs(value) < 2 ** 63 ? BigInt(Math.trunc(value)) : -(2n ** 63n);
}
