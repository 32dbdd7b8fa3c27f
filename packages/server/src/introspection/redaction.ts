import type { Command } from "#engine";
import { type Args, isKeyword, keywordOf, sliceOf } from "#resp";

const REDACTED = sliceOf("(redacted)");

/** The arguments with every password blanked, fit for `MONITOR` and `SLOWLOG`. */
export function withoutSecrets({ name }: Command, args: Args): Args {
  const firstSecret = firstSecretOf(name, args);
  if (firstSecret === -1) return args;
  return args.map((arg, position) => (position < firstSecret ? arg : REDACTED));
}

function firstSecretOf(name: string, args: Args): number {
  switch (name) {
    case "auth":
      return 1;
    case "hello":
      return args.some((arg) => isKeyword(arg, "auth")) ? 2 : -1;
    case "acl|setuser":
    case "acl|dryrun":
      return 3;
    case "config|set":
      return args.some((arg) => /pass|secret|auth/.test(keywordOf(arg))) ? 2 : -1;
    default:
      return -1;
  }
}
