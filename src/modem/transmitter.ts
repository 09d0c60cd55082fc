/**
 * The transmitter: pages -> symbols -> burst -> samples.
 *
 *     | delay | ramp, lead-in | preamble and pages of one mode | of the next ... | lead-out, ramp |
 *
 * Planning a burst makes no samples, so it is cheap, and its result can be sent to another thread or process.
 */
import { AudioModulator, IqModulator } from "../../dsp/fsk-modulator.js";
import type { FskWaveform, IqOptions, SampleSource } from "../../dsp/fsk-modulator.js";
import { segmentsSeconds, type FskSegment } from "../../dsp/fsk-phase.js";
import { modeInfo, type Mode } from "../codec/modes.js";
import type { PocsagPage } from "../codec/pocsag/page-words.js";
import { UsageError } from "../common/errors.js";
import { formatHz } from "../common/units.js";
import { applyMapping, PROFILE_DEFAULTS, shapeFor, validateProfile } from "./transmitter-profile.js";
import type { ModulationProfile } from "./transmitter-profile.js";
import { encodeSymbols, type EncodingOptions } from "./transmitter-symbols.js";

export { validateProfile, type ModulationProfile, type SampleSource };

const MAX_TEST_SECONDS = 3600;
/** The frequency that audio shows as full scale, unless the tones lie further out. */
const AUDIO_FULL_SCALE_HZ = 10_000;

export interface BurstPage extends PocsagPage {
  /** Overrides the profile's width for this page. */
  channelWidthHz?: number;
}

export type BurstOptions = ModulationProfile & EncodingOptions;

/** One keying of the transmitter. Plain data: it survives a structured clone. */
export interface Burst extends FskWaveform {
  /** From the first sample to the last, the delay included. */
  durationSeconds: number;
  /** For each page, in the order given: how far into the burst all of it has been sent. */
  pageEndSeconds: number[];
}

/** A page that cannot be sent. `fault` says which part to blame, for host protocols that answer each differently. */
export class PageRefusal extends UsageError {
  override name = "PageRefusal";

  constructor(
    message: string,
    readonly fault: "capcode" | "text" | "length" | "other",
  ) {
    super(message);
  }
}

function carrier(seconds: number): FskSegment[] {
  return seconds > 0 ? [{ levels: new Int8Array(1), baud: 1 / seconds, deviationHz: 0, filterHz: 0 }] : [];
}

/** Adds what goes round the data. `pageEndSeconds` counts from the start of the data. */
function keyUp(data: FskSegment[], pageEndSeconds: number[], profile: ModulationProfile): Burst {
  const { leadInMs = PROFILE_DEFAULTS.leadInMs, leadOutMs = PROFILE_DEFAULTS.leadOutMs } = profile;
  const { rampMs = PROFILE_DEFAULTS.rampMs, delayUs = 0, carrierOffsetHz = 0 } = profile;
  const delaySeconds = delayUs / 1e6;
  const beforeSeconds = (rampMs + leadInMs) / 1000;
  const segments = [...carrier(beforeSeconds), ...data, ...carrier((leadOutMs + rampMs) / 1000)];
  return {
    segments,
    carrierOffsetHz,
    delaySeconds,
    rampSeconds: rampMs / 1000,
    durationSeconds: delaySeconds + segmentsSeconds(segments),
    pageEndSeconds: pageEndSeconds.map((seconds) => delaySeconds + beforeSeconds + seconds),
  };
}

/** Pages of one mode and width share a preamble; these groups follow each other in order of first appearance. */
export function planBurst(pages: readonly BurstPage[], options: BurstOptions = {}): Burst {
  if (pages.length === 0) throw new UsageError("there are no pages to send");
  const widthOf = (page: BurstPage): number =>
    page.channelWidthHz ?? options.channelWidthHz ?? PROFILE_DEFAULTS.channelWidthHz;
  const groups = new Map<string, number[]>();
  pages.forEach((page, index) => {
    const key = `${page.mode} ${widthOf(page)}`;
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)?.push(index);
  });

  const data: FskSegment[] = [];
  const pageEndSeconds = new Array<number>(pages.length);
  for (const indexes of groups.values()) {
    const members = indexes.map((index) => pages[index]);
    const { mode } = members[0];
    const profile = { ...options, channelWidthHz: widthOf(members[0]) };
    validateProfile(profile);
    const symbols = encodeSymbols(mode, members, options);
    const startSeconds = segmentsSeconds(data);
    indexes.forEach((index, member) => (pageEndSeconds[index] = startSeconds + symbols.pageEndSeconds[member]));
    const levels = applyMapping(symbols.levels, mode, profile.mapping);
    data.push({ levels, baud: symbols.baud, ...shapeFor(mode, profile) });
  }
  return keyUp(data, pageEndSeconds, options);
}

/** Throws a PageRefusal if `planBurst` would not take the page. */
export function validatePage(page: BurstPage, options: EncodingOptions = {}): void {
  const refusal = (changes: Partial<BurstPage>): UsageError | undefined => {
    try {
      encodeSymbols(page.mode, [{ ...page, ...changes }], { charset: options.charset });
    } catch (error) {
      if (error instanceof UsageError) return error;
      throw error;
    }
  };
  const error = refusal({});
  if (!error) return;
  // The part to blame is the one whose replacement cures the page.
  const text = page.type === "tone" ? "" : "00";
  if (refusal({ text })) {
    throw new PageRefusal(error.message, refusal({ text, capcode: 8, members: undefined }) ? "other" : "capcode");
  }
  const isTooLong = page.type !== "tone" && page.text !== "" && refusal({ text: "0".repeat(page.text.length) });
  throw new PageRefusal(error.message, isTooLong ? "length" : "text");
}

function testBurst(seconds: number, profile: ModulationProfile, makeData: () => FskSegment[]): Burst {
  if (!(seconds > 0 && seconds <= MAX_TEST_SECONDS)) {
    throw new UsageError(`a test signal must last more than 0 and at most ${MAX_TEST_SECONDS} s; got ${seconds}`);
  }
  validateProfile(profile);
  return keyUp(makeData(), [], { ...profile, leadInMs: 0, leadOutMs: 0 });
}

export function carrierBurst(seconds: number, profile: ModulationProfile = {}): Burst {
  return testBurst(seconds, profile, () => carrier(seconds));
}

/** Pseudo-random symbols with the rate, tones and shaping of a mode. */
export function randomBurst(seconds: number, mode: Mode, profile: ModulationProfile = {}): Burst {
  return testBurst(seconds, profile, () => {
    const { baud, levels: levelCount } = modeInfo(mode);
    let state = 0x2545f491;
    const levels = new Int8Array(Math.ceil(seconds * baud)).map(() => {
      state ^= state << 13;
      state ^= state >>> 17;
      state ^= state << 5;
      return levelCount === 2 ? 6 * (state >>> 31) - 3 : 2 * (state >>> 30) - 3;
    });
    return [{ levels, baud, ...shapeFor(mode, profile) }];
  });
}

function most(burst: Burst, measure: (segment: FskSegment) => number): number {
  return Math.max(0, ...burst.segments.filter(({ deviationHz }) => deviationHz > 0).map(measure));
}

function checkRate(sampleRateHz: number, neededHz: number): void {
  if (sampleRateHz >= neededHz) return;
  throw new UsageError(
    `this signal needs a sample rate of ${formatHz(neededHz)} or more; got ${formatHz(sampleRateHz)}`,
  );
}

export function modulateIq(burst: Burst, sampleRateHz: number, options: IqOptions = {}): SampleSource {
  const halfWidthHz = most(burst, ({ deviationHz, baud }) => deviationHz + baud / 2);
  checkRate(sampleRateHz, 2 * (Math.abs(burst.carrierOffsetHz + (options.shiftHz ?? 0)) + halfWidthHz));
  return new IqModulator(burst, sampleRateHz, options);
}

/** What an FM discriminator would give: a positive sample is the high tone. */
export function modulateAudio(burst: Burst, sampleRateHz: number): SampleSource {
  checkRate(sampleRateHz, 2 * most(burst, ({ baud }) => baud));
  const furthestHz = Math.abs(burst.carrierOffsetHz) + most(burst, ({ deviationHz }) => deviationHz);
  return new AudioModulator(burst, sampleRateHz, Math.max(AUDIO_FULL_SCALE_HZ, 1.1 * furthestHz));
}
