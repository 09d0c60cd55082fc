// The library. Everything exported here is supported for good: see docs/library.md.
export { decode, type DecodeOptions } from "./library/decode.js";
export { encode, type EncodeOptions, type PageToSend } from "./library/encode.js";
export {
  type FormatRadio,
  type FormatRadioOptions,
  openRadio,
  type Radio,
  type RadioOptions,
} from "./library/radio.js";
export type { Cross210Format } from "./codec/cross210/format.js";
export type { ToneLengths } from "./codec/tones/two-tone.js";
export type { Mode } from "./codec/modes.js";
export type { OutgoingPage, Page, Speech } from "./codec/page.js";
export { PagewaveError, UsageError } from "./common/errors.js";
export type { SampleFormat } from "../dsp/sample-format.js";
