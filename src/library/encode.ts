import { BYTES_PER_SAMPLE, isAudio, type SampleFormat } from "../../dsp/sample-format.js";
import { fromFloat32 } from "../capture/samples.js";
import { parseMode } from "../codec/modes.js";
import type { OutgoingPage } from "../codec/page.js";
import { UsageError } from "../common/errors.js";
import { CHANNEL_WIDTHS_HZ, MAPPINGS, type ModulationProfile } from "../modem/transmit/profile.js";
import { modulateAudio, modulateIq, planBurst } from "../modem/transmit/transmitter.js";
import { ANALOG_FORMAT_KINDS, type AnalogFormats, checkedFormats } from "./analog-options.js";
import { arrayOf, checked, choiceOf, INTEGER, NUMBER, rethrowInLibraryTerms, shown, TEXT } from "./arguments.js";

/** A tone page needs no `text`, and one with `members`, `tones`, `digits` or `speech` no `capcode`. */
export type PageToSend = Omit<OutgoingPage, "text" | "capcode"> & Partial<Pick<OutgoingPage, "text" | "capcode">>;

export interface EncodeOptions extends ModulationProfile, AnalogFormats {
  /** IQ centred on the channel, or `s16` or `f32` for discriminator audio. */
  format: SampleFormat;
  sampleRateHz: number;
  /** POCSAG only. */
  charset?: string;
  preambleBits?: number;
}

const CHUNK_SAMPLES = 65_536;

const PAGE_KINDS = {
  mode: TEXT,
  capcode: INTEGER,
  type: choiceOf(["alpha", "numeric", "tone", "binary", "secure"]),
  text: TEXT,
  function: INTEGER,
  characterBits: choiceOf([7, 8]),
  rubric: INTEGER,
  rubricItem: INTEGER,
  members: arrayOf(INTEGER),
  numericKind: choiceOf(["standard", "special", "numbered", "short"]),
  messageNumber: INTEGER,
  tones: arrayOf(NUMBER),
  digits: TEXT,
  speech: {
    wanted: "an object with sampleRateHz, and samples in an Int16Array",
    fits: (value: unknown) => NUMBER.fits(Object(value).sampleRateHz) && Object(value).samples instanceof Int16Array,
  },
};

const OPTION_KINDS = {
  format: choiceOf(Object.keys(BYTES_PER_SAMPLE)),
  sampleRateHz: NUMBER,
  channelWidthHz: choiceOf(CHANNEL_WIDTHS_HZ),
  deviationHz: NUMBER,
  mapping: choiceOf(MAPPINGS),
  bt: NUMBER,
  carrierOffsetHz: NUMBER,
  delayUs: NUMBER,
  leadInMs: NUMBER,
  leadOutMs: NUMBER,
  rampMs: NUMBER,
  limiterHz: NUMBER,
  preEmphasisDb: NUMBER,
  audioGainDb: NUMBER,
  ...ANALOG_FORMAT_KINDS,
  charset: TEXT,
  preambleBits: INTEGER,
};

function checkedPage(given: PageToSend, index: number): OutgoingPage {
  const what = `pages[${index}]`;
  // These name their recipients in another way.
  const isAddressed = given?.members || given?.tones || given?.digits || given?.speech;
  const required = ["mode" as const, "type" as const, ...(isAddressed ? [] : ["capcode" as const])];
  const page = checked(given, what, PAGE_KINDS, { required, prefix: `${what}.` });
  if (page.text === undefined && page.type !== "tone") {
    throw new UsageError(`${what}.text is missing; only a tone page needs none`);
  }
  return { ...page, capcode: page.capcode ?? 0, text: page.text ?? "", mode: parseMode(page.mode) };
}

/** The samples of one transmission that carries all the pages. A page that cannot be sent throws at once. */
export function encode(pages: readonly PageToSend[], options: EncodeOptions): Generator<Uint8Array, void> {
  if (!Array.isArray(pages)) throw new UsageError(`pages must be an array, even of one; got ${shown(pages)}`);
  const checkedOptions = checked(options, "the options", OPTION_KINDS, { required: ["format", "sampleRateHz"] });
  try {
    return samplesOf(Array.from(pages, checkedPage), checkedOptions);
  } catch (error) {
    rethrowInLibraryTerms(error);
  }
}

function samplesOf(pages: OutgoingPage[], options: EncodeOptions): Generator<Uint8Array, void> {
  const { format, sampleRateHz, ...profile } = options;
  const burst = planBurst(pages, { ...profile, ...checkedFormats(options) });
  const modulator = isAudio(format) ? modulateAudio(burst, sampleRateHz) : modulateIq(burst, sampleRateHz);
  const valuesPerSample = isAudio(format) ? 1 : 2;
  const values = new Float32Array(CHUNK_SAMPLES * valuesPerSample);
  return (function* () {
    for (let count; (count = modulator.read(values)) > 0;)
      yield fromFloat32(values.subarray(0, count * valuesPerSample), format);
  })();
}
