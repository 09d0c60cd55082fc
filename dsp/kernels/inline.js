// A compiler transform that inlines every helper. AssemblyScript's own @inline is not TypeScript, so ESLint and
// Prettier could not read the kernels if they used it.
export default class InlineHelpers {
  afterCompile(module) {
    this.binaryen.setAlwaysInlineMaxSize(100_000);
    module.runPasses(["inlining", "inlining", "inlining"]);
  }
}
