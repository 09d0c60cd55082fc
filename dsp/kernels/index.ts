// The hot loops, in AssemblyScript. They keep no state and allocate nothing: every `usize` is a byte address in memory
// that the caller owns, so several threads can run them on one shared memory. dsp/wasm/kernel-exports.ts mirrors these.
export { addHannPower, copyBytes, selectBand } from "./bands";
export { fft, interleaveQuads } from "./fft";
export { addMirrorSums, imageShare, subtractImage } from "./images";
export { interpolate } from "./interpolate";
export { followPath, buildTemplates } from "./path";
export { patternContrast, symbolSpectra } from "./patterns";
export { blankImpulses, convertSamples } from "./samples";
export { addPower, windowQuads } from "./spectrum";
export { correlateBranches, scoreSymbols } from "./trellis";
