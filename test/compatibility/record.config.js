import { defineConfig } from "vitest/config";

export default defineConfig({ test: { include: ["test/compatibility/record.js"], testTimeout: 120_000 } });
