import { defineConfig } from "vitest/config";

const packageSource = `${import.meta.dirname}/packages/$1/src$2/index.ts`;

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        // One package at a time, straight from its source.
        resolve: { alias: [{ find: /^#(\w+)(\/\w+|)$/, replacement: packageSource }] },
        test: { name: "unit", include: ["packages/*/test/**/*.test.ts"], testTimeout: 60_000 },
      },
      {
        // The built product, with real processes.
        test: {
          name: "system",
          include: ["test/**/*.test.ts"],
          server: { deps: { external: [new RegExp(`^${import.meta.dirname}/(dist|build)/`)] } },
          sequence: { groupOrder: 1 },
          testTimeout: 120_000,
          hookTimeout: 120_000,
        },
      },
    ],
  },
});
