/**
 * The transmitter: pages -> symbols -> burst -> samples.
 *
 *     | delay | ramp, lead-in | preamble and pages of one mode | of the next ... | lead-out, ramp |
 *
 * Planning a burst makes no samples, so it is cheap, and its result can be sent to another thread or process.
 */
import {
  AudioModulator,
  type FskWaveform,
  IqModulator,
  type IqOptions,
  type Modulator,
} from "../../../dsp/fsk/fsk-modulator.js";
import { carrier, type FskSegment, segmentsSeconds } from "../../../dsp/fsk/fsk-phase.js";
import { type Encryption, encryptPage } from "../../codec/encryption/encrypt-page.js";
import { fskModeInfo, isAnalogMode, type Mode } from "../../codec/modes.js";
import type { OutgoingPage } from "../../codec/page.js";
import { UsageError } from "../../common/errors.js";
import { formatHz } from "../../common/units.js";
import { toneSegment } from "../protocols/analog/composing.js";
import { analogProtocolOf, anyProtocolOf, familyOf, protocolOf } from "../protocols/index.js";
import { applyMapping, type ModulationProfile, PROFILE_DEFAULTS, shapeFor, validateProfile } from "./profile.js";
import type { EncodingOptions, Exit, Symbols } from "./symbols.js";

export { carrier, validateProfile, type ModulationProfile, type Modulator };

const MAX_TEST_SECONDS = 3600;
/** In a burst up to this long, all encrypted pages carry the time of its start. */
const MAX_SAME_DATE_SECONDS = 20;
const CALIBRATION_HZ = 1000;
/** The frequency that audio shows as full scale, unless the tones lie further out. */
const AUDIO_FULL_SCALE_HZ = 10_000;

export interface BurstPage extends OutgoingPage {
  /** Overrides the profile's width for this page. */
  channelWidthHz?: number;
  encrypted?: boolean;
}

export interface BurstOptions extends ModulationProfile, EncodingOptions {
  /** For the pages that are marked `encrypted`. */
  encryption?: Encryption;
  /** Unix time of the key-up, which dates those pages. By default, now. */
  keyUpMs?: number;
}

/** One keying of the transmitter. Plain data: it survives a structured clone. */
export interface Burst extends FskWaveform {
  /** From the first sample to the last, the delay included. */
  durationSeconds: number;
  /** For each page, in the order given: how far into the burst all of it has been sent. */
  pageEndSeconds: number[];
  /** Likewise, where the first of it is sent. */
  pageStartSeconds: number[];
  /** Where it may end early, in the order of time. */
  exits: Exit[];
  /** FLEX: how far into the burst its first frame starts, for keying up in time with the frame grid. */
  firstFrameSeconds?: number;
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

function shape({ runs }: Symbols, profile: ModulationProfile): FskSegment[] {
  validateProfile(profile);
  return runs.map(({ mode, baud, levels }) => ({
    levels: applyMapping(levels, mode, profile.mapping),
    baud,
    ...shapeFor(mode, profile),
  }));
}

/** The pages of one family and width, as they go on the air. */
function compose(
  pages: BurstPage[],
  options: BurstOptions,
  isFollowed: boolean,
): Omit<Symbols, "runs"> & { segments: FskSegment[] } {
  const [{ mode }] = pages;
  if (!isAnalogMode(mode)) {
    if (pages.some(({ speech }) => speech)) throw new UsageError(`a ${mode} page cannot carry speech`);
    const symbols = protocolOf(mode).symbols(pages, options, isFollowed);
    return { ...symbols, segments: shape(symbols, options) };
  }
  const protocol = analogProtocolOf(mode);
  validateProfile(options);
  for (const page of pages) protocol.checkPage(page, options);
  return { ...protocol.compose(pages, options), exits: [] };
}

/** Adds what goes round the data. The times in `marks` count from the start of the data. */
function keyUp(data: FskSegment[], marks: Omit<Symbols, "runs">, profile: ModulationProfile): Burst {
  const { pageStartSeconds, pageEndSeconds, exits, firstFrameSeconds } = marks;
  const { leadInMs = PROFILE_DEFAULTS.leadInMs, leadOutMs = PROFILE_DEFAULTS.leadOutMs } = profile;
  const { rampMs = PROFILE_DEFAULTS.rampMs, delayUs = 0, carrierOffsetHz = 0 } = profile;
  const delaySeconds = delayUs / 1e6;
  const beforeSeconds = (rampMs + leadInMs) / 1000;
  const segments = [...carrier(beforeSeconds), ...data, ...carrier((leadOutMs + rampMs) / 1000)];
  const inBurst = (seconds: number): number => delaySeconds + beforeSeconds + seconds;
  return {
    segments,
    carrierOffsetHz,
    delaySeconds,
    rampSeconds: rampMs / 1000,
    durationSeconds: delaySeconds + segmentsSeconds(segments),
    pageEndSeconds: pageEndSeconds.map(inBurst),
    pageStartSeconds: pageStartSeconds.map(inBurst),
    exits: exits.map((exit) => ({ ...exit, seconds: inBurst(exit.seconds) })),
    ...(firstFrameSeconds !== undefined && { firstFrameSeconds: inBurst(firstFrameSeconds) }),
  };
}

/** The page as its protocol is to send it, `afterSeconds` into the burst. */
export function asSent(page: BurstPage, options: BurstOptions, afterSeconds = 0): BurstPage {
  const { encryption, keyUpMs = Date.now(), rapid } = options;
  if (!page.encrypted) return page;
  if (!encryption) throw new UsageError("the page is to be encrypted, but there is no key");
  if (rapid) throw new UsageError("a Rapid page cannot be encrypted, as it does not arrive on its own capcode");
  return { ...encryptPage(page, encryption, keyUpMs + 1000 * afterSeconds), channelWidthHz: page.channelWidthHz };
}

export function planBurst(pages: readonly BurstPage[], options: BurstOptions = {}): Burst {
  const planAt = (startSeconds: number[]): Burst =>
    arrange(
      pages.map((page, index) => asSent(page, options, startSeconds[index])),
      options,
    );
  const burst = planAt([]);
  const needsDates = burst.durationSeconds > MAX_SAME_DATE_SECONDS && pages.some(({ encrypted }) => encrypted);
  return needsDates ? planAt(burst.pageStartSeconds) : burst;
}

/** Pages of one width share FLEX frames, or a preamble if they are of one POCSAG mode. The first page's group leads. */
function arrange(pages: readonly BurstPage[], options: BurstOptions): Burst {
  if (pages.length === 0) throw new UsageError("there are no pages to send");
  const widthOf = (page: BurstPage): number =>
    page.channelWidthHz ?? options.channelWidthHz ?? PROFILE_DEFAULTS.channelWidthHz;
  const groups = new Map<string, number[]>();
  pages.forEach((page, index) => {
    const key = `${familyOf(page.mode)} ${widthOf(page)}`;
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)?.push(index);
  });

  let data: FskSegment[] = [];
  let firstFrameSeconds: number | undefined;
  let exits: Exit[] = [];
  const pageStartSeconds = new Array<number>(pages.length);
  const pageEndSeconds = new Array<number>(pages.length);
  for (const [group, indexes] of [...groups.values()].entries()) {
    const members = indexes.map((index) => pages[index]);
    const symbols = compose(members, { ...options, channelWidthHz: widthOf(members[0]) }, group < groups.size - 1);
    const startSeconds = segmentsSeconds(data);
    indexes.forEach((index, member) => {
      pageStartSeconds[index] = startSeconds + symbols.pageStartSeconds[member];
      pageEndSeconds[index] = startSeconds + symbols.pageEndSeconds[member];
    });
    exits = exits.concat(symbols.exits.map((exit) => ({ ...exit, seconds: startSeconds + exit.seconds })));
    if (symbols.firstFrameSeconds !== undefined) firstFrameSeconds ??= startSeconds + symbols.firstFrameSeconds;
    data = data.concat(symbols.segments);
  }
  return keyUp(data, { pageStartSeconds, pageEndSeconds, exits, firstFrameSeconds }, options);
}

/** Throws a PageRefusal if `planBurst` would not take the page. */
export function validatePage(page: BurstPage, options: EncodingOptions = {}): void {
  const refusal = (changes: Partial<BurstPage>): UsageError | undefined => {
    try {
      anyProtocolOf(page.mode).checkPage({ ...page, ...changes }, options);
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
  return keyUp(
    makeData(),
    { pageStartSeconds: [], pageEndSeconds: [], exits: [] },
    { ...profile, leadInMs: 0, leadOutMs: 0 },
  );
}

export function carrierBurst(seconds: number, profile: ModulationProfile = {}): Burst {
  return testBurst(seconds, profile, () => carrier(seconds));
}

/** The 1 kHz tone by which an analogue channel's level is set, at the deviation of tones and of full-scale speech. */
export function calibrationBurst(seconds: number, profile: ModulationProfile = {}): Burst {
  return testBurst(seconds, profile, () => [toneSegment([{ hz: CALIBRATION_HZ, seconds }], profile)]);
}

/** Another encoder's symbols, already mapped to tones, with the rate and shaping of a mode. */
export function levelsBurst(levels: Int8Array, mode: Mode, profile: ModulationProfile = {}): Burst {
  validateProfile(profile);
  const data = { levels, baud: fskModeInfo(mode).baud, ...shapeFor(mode, profile) };
  return keyUp([data], { pageStartSeconds: [], pageEndSeconds: [], exits: [] }, profile);
}

/** Pseudo-random symbols with the rate, tones and shaping of a mode. */
export function randomBurst(seconds: number, mode: Mode, profile: ModulationProfile = {}): Burst {
  return testBurst(seconds, profile, () => {
    const { baud, levels: levelCount } = fskModeInfo(mode);
    let state = 0x2545f491;
    const levels = new Int8Array(Math.ceil(seconds * baud)).map(() => {
      state ^= state << 13;
      state ^= state >>> 17;
      state ^= state << 5;
      return levelCount === 2 ? 6 * (state >>> 31) - 3 : 2 * (state >>> 30) - 3;
    });
    return [{ levels: applyMapping(levels, mode, profile.mapping), baud, ...shapeFor(mode, profile) }];
  });
}

function most(burst: FskWaveform, measure: (segment: FskSegment) => number): number {
  return burst.segments.reduce((high, each) => (each.deviationHz > 0 ? Math.max(high, measure(each)) : high), 0);
}

/** The highest frequency that modulates a segment. */
const topHz = ({ sound, baud }: FskSegment): number => sound?.topHz ?? baud / 2;

/** The least sample rates that hold a burst, as IQ that is `shiftHz` off centre and as audio. */
export function minRatesHz(burst: FskWaveform, shiftHz = 0): { iq: number; audio: number } {
  const halfWidthHz = most(burst, (segment) => segment.deviationHz + topHz(segment));
  return {
    iq: 2 * (Math.abs(burst.carrierOffsetHz + shiftHz) + halfWidthHz),
    audio: 2 * most(burst, ({ sound, baud }) => sound?.topHz ?? baud),
  };
}

function checkRate(sampleRateHz: number, neededHz: number): void {
  if (sampleRateHz >= neededHz) return;
  throw new UsageError(
    `this signal needs a sample rate of ${formatHz(neededHz)} or more; got ${formatHz(sampleRateHz)}`,
  );
}

export function modulateIq(burst: FskWaveform, sampleRateHz: number, options: IqOptions = {}): Modulator {
  checkRate(sampleRateHz, minRatesHz(burst, options.shiftHz).iq);
  return new IqModulator(burst, sampleRateHz, options);
}

/** What an FM discriminator would give: a positive sample is the high tone. */
export function modulateAudio(burst: Burst, sampleRateHz: number): Modulator {
  checkRate(sampleRateHz, minRatesHz(burst).audio);
  const furthestHz = Math.abs(burst.carrierOffsetHz) + most(burst, ({ deviationHz }) => deviationHz);
  return new AudioModulator(burst, sampleRateHz, Math.max(AUDIO_FULL_SCALE_HZ, 1.1 * furthestHz));
}
