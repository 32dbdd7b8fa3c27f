import { existsSync } from "node:fs";
import { dirname, join } from "node:path";

function checkoutAbove(directory: string): string {
  const found = existsSync(join(directory, "package.json"));
  return found ? directory : checkoutAbove(dirname(directory));
}

/** The root of the checkout, whether this file runs from its source or from `build/`. */
export const ROOT = checkoutAbove(import.meta.dirname);

/** The built `quorate` command. */
export const QUORATE = join(ROOT, "dist/cli/main.js");
