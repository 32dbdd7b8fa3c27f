import { join } from "node:path";
import { format, resolveConfig } from "prettier";
import { ROOT } from "../../test/support/paths.js";
import { configurationPage } from "./configuration-page.js";

/** The text of each generated page, by its path in the checkout. */
export async function generatedPages(): Promise<Map<string, string>> {
  const pages = new Map([["docs/configuration.md", configurationPage()]]);
  for (const [path, text] of pages) {
    const filepath = join(ROOT, path);
    pages.set(path, await format(text, { ...(await resolveConfig(filepath)), filepath }));
  }
  return pages;
}
