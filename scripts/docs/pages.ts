import { commandsPage } from "./commands-page.js";
import { configurationPage } from "./configuration-page.js";

/** The text of each generated page, by its path in the checkout. */
export async function generatedPages(): Promise<Map<string, string>> {
  return new Map([
    ["docs/commands.md", `${await commandsPage()}\n`],
    ["docs/configuration.md", `${configurationPage()}\n`],
  ]);
}
