// Writes the reference pages from the tables that the server itself runs on: npm run docs
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../test/support/paths.js";
import { generatedPages } from "./docs/pages.js";

for (const [path, text] of await generatedPages()) writeFileSync(join(ROOT, path), text);
