// Lets `npm start` and `npm test` work on a fresh clone. Plain JavaScript, because it runs before
// the compiler is installed.
import { execSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const INSTALLED = "node_modules/.package-lock.json";

function packagesIn(lockfile) {
  return existsSync(lockfile) ? JSON.parse(readFileSync(lockfile, "utf8")).packages : {};
}

const installed = packagesIn(INSTALLED);
const stale = Object.entries(packagesIn("package-lock.json")).some(
  ([path, wanted]) =>
    path !== "" && !wanted.optional && installed[path]?.version !== wanted.version,
);

// An install from a git URL runs this under npm's own settings, which may say "global".
const env = { ...process.env, npm_config_global: "false", npm_config_prefix: undefined };
if (stale) execSync("npm ci --include=dev --ignore-scripts", { stdio: "inherit", env });
