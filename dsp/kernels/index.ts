// The hot loops, in AssemblyScript. They keep no state and allocate nothing: every `usize`, array and object is a byte
// address in memory that the caller owns, so several threads can run them on one shared memory.
// dsp/wasm/kernel-exports.ts mirrors these, but for those that only the tests call.
export { addHannPower, copyBytes, selectBand } from "./bands";
export { addMirrorMargins, addScaled, greatest, listOver, openCells } from "./cells";
export { envelopeKurtosis, meanPower } from "./envelope";
export { fft, interleaveQuads } from "./fft";
export { addMirrorSums, imageShare, subtractImage } from "./images";
export { interpolate } from "./tones/interpolate";
export { bendAt } from "./levels/clock";
export { isDropout } from "./levels/dropout";
export { addState, observeStates, startKalman, varianceOfStates, weighStates } from "./levels/kalman";
export { fitLevels, readLevels, rewindReader, setReaderBaud, startReader } from "./levels/reader";
export { correlateLevels, differenceLevels, nextSummit, screenEdges } from "./levels/search";
export { integrateLevels, meanLevel, meanLevels } from "./levels/signal";
export { steadyBin, subtractTone } from "./lines";
export { buildRamp, buildTemplates, followPath } from "./tones/path";
export { nextPromising, patternContrast, symbolSpectra } from "./tones/patterns";
export { blankImpulses, convertSamples } from "./samples";
export { addPower, windowQuads } from "./spectrum";
export { measureErrors } from "./tones/errors";
export { sumMeasure } from "./tones/measures";
export { phaseLikelihood, scoreGaps, weighGaps } from "./tones/ratios";
export { measureStrength } from "./tones/strength";
export { correlateBranches, scoreSymbols } from "./tones/trellis";
