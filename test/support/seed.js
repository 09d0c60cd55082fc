import fc from "fast-check";

fc.configureGlobal({ seed: Number(process.env.PAGEWAVE_TEST_SEED ?? 1), numRuns: 60 });
