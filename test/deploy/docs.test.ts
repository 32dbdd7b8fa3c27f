import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { generatedPages } from "../../scripts/docs/pages.js";
import { ROOT } from "../support/paths.js";

test("the generated pages are current", async () => {
  for (const [path, text] of await generatedPages()) {
    expect(readFileSync(join(ROOT, path), "utf8"), `${path} needs npm run docs`).toBe(text);
  }
});
