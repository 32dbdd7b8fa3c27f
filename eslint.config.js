import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import ts from "typescript-eslint";

/** What each package may import, always through the entry point (`#resp`). */
const MAY_IMPORT = {
  resp: [],
  store: [],
  raft: [],
  engine: ["resp", "store"],
  cluster: ["raft"],
  server: ["resp", "store", "engine", "cluster"],
  cli: ["resp", "server"],
};

/** Packages whose results may depend on their inputs alone: no I/O, no clock, no randomness. */
const PURE = ["store", "engine", "raft"];

const packages = Object.keys(MAY_IMPORT);

function importRules(name) {
  const forbidden = packages.filter((other) => !MAY_IMPORT[name].includes(other));
  const patterns = [
    { regex: `^#(${forbidden.join("|")})\\b`, message: "Imports between packages go one way." },
    {
      regex: `/(${packages.join("|")})/src/|/dist/`,
      message: "Import another package through its entry point.",
    },
  ];
  if (PURE.includes(name)) {
    patterns.push({
      regex: "^node:(?!buffer$|crypto$|zlib$)",
      message: "This package does no I/O.",
    });
  }
  return {
    files: [`packages/${name}/src/**`],
    rules: { "no-restricted-imports": ["error", { patterns }] },
  };
}

export default defineConfig(
  globalIgnores(["dist", "build", "test/fixtures"]),
  js.configs.recommended,
  ts.configs.recommendedTypeChecked,
  {
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      eqeqeq: "error",
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-non-null-assertion": "error",
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }],
    },
  },
  {
    files: ["**/*.js", "**/*.test.ts", "packages/*/test/**", "examples/**"],
    extends: [ts.configs.disableTypeChecked],
    rules: {
      "no-undef": "off",
      "@typescript-eslint/explicit-function-return-type": "off",
      "@typescript-eslint/no-non-null-assertion": "off",
    },
  },
  packages.map(importRules),
  {
    files: PURE.map((name) => `packages/${name}/src/**`),
    rules: {
      "no-restricted-globals": [
        "error",
        ...["Date", "performance", "process", "setTimeout", "setInterval", "setImmediate"],
      ],
      "no-restricted-properties": ["error", { object: "Math", property: "random" }],
    },
  },
);
