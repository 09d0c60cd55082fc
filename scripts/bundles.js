// Rolldown's configuration. A few files load several times faster than the hundreds that they are made from.
import { isAbsolute } from "node:path";

const shared = { platform: "node", external: (name) => !name.startsWith(".") && !isAbsolute(name) };

export default [
  {
    ...shared,
    input: "./dist/src/modem/receive/threads/worker.js",
    output: { file: "dist/dsp-worker.js", comments: false },
  },
  // Each command is a chunk of its own, which is loaded only when it runs. CommonJS loads sooner than modules do.
  {
    ...shared,
    input: "./dist/src/cli/main.js",
    output: {
      dir: "dist/command",
      format: "cjs",
      strict: true,
      entryFileNames: "[name].cjs",
      chunkFileNames: "[name].cjs",
      dynamicImportInCjs: false,
      cleanDir: true,
      comments: false,
    },
  },
];
