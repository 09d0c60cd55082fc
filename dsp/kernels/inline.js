// A compiler transform that inlines nearly every helper. AssemblyScript's own @inline is not TypeScript, so ESLint and
// Prettier could not read the kernels if they used it.
const SHARED = [
  "#meanAround",
  "/observeStates",
  "/addState",
  "#take",
  "path/start",
  "path/look",
  "path/learn",
  "/laneFft",
  "/runPasses",
  "fft/split",
];

export default class InlineHelpers {
  afterCompile(module) {
    this.binaryen.setAlwaysInlineMaxSize(100_000);
    // Copies of these would take longer to compile than their calls take to run.
    for (const name of SHARED) {
      this.binaryen.setPassArgument("no-inline", `*${name}`);
      module.runPasses(["no-inline"]);
    }
    module.runPasses(["inlining", "inlining", "inlining"]);
  }
}
