/**
 * A part of the list that still fails, and from which no single item can be dropped. It tries to
 * drop halves, then quarters and so on, which takes few runs when few items matter.
 */
export async function shrink<T>(
  items: readonly T[],
  fails: (items: readonly T[]) => boolean | Promise<boolean>,
): Promise<readonly T[]> {
  for (let size = Math.ceil(items.length / 2); size > 0;) {
    const lengthBefore = items.length;
    for (let end = items.length; end > 0; end -= size) {
      const rest = [...items.slice(0, Math.max(0, end - size)), ...items.slice(end)];
      if (await fails(rest)) items = rest;
    }
    if (size > 1 || items.length === lengthBefore) size = Math.floor(size / 2);
  }
  return items;
}
