/** The one form in which every protocol gives the transmitter its symbols. */
import type { Cross210Format } from "../../codec/cross210/format.js";
import type { FlexOptions } from "../../codec/flex/encoder.js";
import type { Mode } from "../../codec/modes.js";
import type { PocsagOptions } from "../../codec/pocsag/encoder.js";
import type { ToneLengths } from "../../codec/tones/two-tone.js";

export interface EncodingOptions extends PocsagOptions {
  /** `resync` sends the re-sync burst first. Frames with no page are always sent, as the carrier stays on. */
  flex?: Omit<FlexOptions, "idleFrames"> & { resync?: boolean };
  toneLengths?: Partial<ToneLengths>;
  cross210?: Partial<Cross210Format>;
}

export interface ModeRun {
  mode: Mode;
  /** In thirds of the outer deviation, on the protocol's standard tones. */
  levels: Int8Array;
  baud: number;
}

/** A boundary between pages, at which a burst may end early. */
export interface Exit {
  seconds: number;
  /** The idle word that ends there lasts this long, and is sent `idleCount` more times to fill its batch. */
  idleSeconds: number;
  idleCount: number;
}

export interface Symbols {
  runs: ModeRun[];
  /** In the order in which the pages were given. */
  pageStartSeconds: number[];
  pageEndSeconds: number[];
  /** In the order of time. */
  exits: Exit[];
  firstFrameSeconds?: number;
}
