/** Why a user may not run a command. */
export interface Denial {
  readonly reason: "command" | "key" | "channel";
  /** The command's name, or the key or channel at fault, one byte to a character. */
  readonly object: string;
  /** Its place among the arguments. */
  readonly position: number;
}

/** Redis's explanation, without an error code. */
export function explainDenial({ reason, object }: Denial): string {
  return reason === "command"
    ? `this user has no permissions to run the '${object}' command`
    : `this user has no permissions to access one of the ${reason}s used as arguments`;
}
