import { objectOf } from "./parser.js";
import type { JsonValue } from "./value.js";

/** The text of a value after a merge patch (RFC 7396). */
export function mergePatch(target: JsonValue | undefined, patch: JsonValue): string {
  if (patch.type !== "object") return patch.text;
  const changes = new Map(Array.from(patch.children(), (change) => [change.key, change]));
  const members = new Map<string, string>();
  for (const member of target?.type === "object" ? target.children() : []) {
    const change = changes.get(member.key);
    changes.delete(member.key);
    if (change === undefined) members.set(member.key, member.text);
    else if (change.type !== "null") members.set(member.key, mergePatch(member, change));
  }
  for (const [key, change] of changes) {
    if (change.type !== "null") members.set(key, mergePatch(undefined, change));
  }
  patch.work.spend(4 * members.size);
  return objectOf(members);
}
