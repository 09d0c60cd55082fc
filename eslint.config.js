import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

/** Folders under src/, lowest first. Each may import only from those before it, and from dsp/. */
const LAYERS = [
  "common",
  "codec",
  "modem",
  "capture",
  "radio",
  "outputs",
  "analysis",
  "hosts",
  "station",
  "console",
  "library",
  "cli",
];

const forbidImports = (files, regex, message) => ({
  files,
  rules: { "no-restricted-imports": ["error", { patterns: [{ regex, message }] }] },
});

const layerRules = LAYERS.slice(0, -1).map((layer, index) =>
  forbidImports(
    [`src/${layer}/**`],
    `^(\\.\\./)+((${LAYERS.slice(index + 1).join("|")})/|index\\.js)`,
    "Imports point down: see docs/architecture.md.",
  ),
);

export default defineConfig(
  { ignores: ["dist"] },
  js.configs.recommended,
  typescript.configs.strict,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: "error" } },
  {
    files: ["{src,dsp,native-bindings}/**/*.ts"],
    rules: { "@typescript-eslint/explicit-module-boundary-types": "error" },
  },
  { files: ["src/console/browser/**", "test/console/**"], languageOptions: { globals: globals.browser } },
  ...layerRules,
  forbidImports(["dsp/**"], "^(\\.\\./)+(src|native-bindings)/", "dsp/ knows nothing of paging or I/O."),
  forbidImports(["native-bindings/**"], "^(\\.\\./)+src/(?!common/)", "native-bindings/ may use only src/common/."),
);
