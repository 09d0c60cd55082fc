import { ALL_MODES, modeInfo } from "../codec/modes.js";

/** Every `protocol` that a received page can have. */
export const ALL_PROTOCOLS = [...new Set(ALL_MODES.map((mode) => modeInfo(mode).protocol))];
