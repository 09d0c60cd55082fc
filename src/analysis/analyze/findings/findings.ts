/** Says in words what is out of tolerance in a transmission, or why it did not decode. */
import { nearest } from "../../../../dsp/math/statistics.js";
import { powerToDb } from "../../../../dsp/spectrum/power-spectrum.js";
import { FRAME_SECONDS } from "../../../codec/flex/frame/frame-layout.js";
import { type Mode, fskModeInfo, type FskProtocol, PROTOCOL_NAMES } from "../../../codec/modes.js";
import { formatHz, percent } from "../../../common/units.js";
import { type Judgement, mixingWords, type OriginResult } from "../../signal/origin.js";
import type { Finding, Transmission } from "../analysis-types.js";
import type { KeyingMeasurement } from "../measure/keying.js";
import { REFERENCE_BANDWIDTH_HZ } from "../measure/measure.js";
import { isStandardBaud, PROTOCOL_TRAITS, standardBauds } from "../protocol-traits.js";
import { channelWidthFor, MAX_DEVIATION_HZ, standardsFor, TOLERANCE, WEAK_EB_N0_DB } from "./standards.js";

/**
 * A figure is out of tolerance only if it is so by more than this many of its own standard deviations. Normal noise
 * goes so far in 0.3 % of measurements.
 */
const SIGMAS = 3;
/**
 * The first bits of a preamble may be lost in the power ramp, and many more in a fade. Judgements: more slack misses a
 * preamble that is a little short.
 */
const PREAMBLE_SLACK_BITS = { steady: 16, fading: 128 };
/** With more faded symbols than this share, a signal counts as fading. A judgement. */
const FADING_SHARE = 0.05;
const PAGING_RATES = PROTOCOL_NAMES.flatMap(standardBauds);

export interface TransmitterFacts {
  keying?: KeyingMeasurement;
  /** Whether another signal lay on its frequency at the time. */
  isInterfered: boolean;
  /** Whether it was still on when the capture ended. */
  isCutOff: boolean;
  /** Whether it was on already when the capture began. */
  isJoinedLate: boolean;
  /** The modes that the receiver was limited to. */
  modes?: Mode[];
  channelWidthHz?: number;
  /** Whether the user named the channels. Otherwise the nearest on the raster is assumed. */
  isChannelNamed?: boolean;
  /** Whether the recording radio's error has been taken out. */
  isCorrected?: boolean;
  /** Whether the recording radio spoils its spectrum, by overload or with a false signal. */
  isDistorted?: boolean;
  /** An image or a product that is, or may be, in its place. */
  made?: { verdict: Judgement["verdict"]; origin: OriginResult };
}

/** What was measured is then mostly not the transmitter. */
export const isMasked = ({ made }: TransmitterFacts): boolean => made?.verdict === "made";

type Check = (transmission: Transmission & { mode: Mode }, evidence: TransmitterFacts) => Finding | false | undefined;

export const finding = (severity: Finding["severity"], code: string, message: string): Finding => ({
  code,
  severity,
  message,
});
const overOrUnder = (difference: number): string => (difference > 0 ? "above" : "below");

function deviationFinding(protocol: FskProtocol, deviation: number, channelWidthHz?: number): Finding | undefined {
  const standards = standardsFor(protocol, deviation)
    .filter(({ spacingHz }) => spacingHz === (channelWidthHz ?? spacingHz))
    .map(({ spacingHz, standardHz }) => {
      const error = deviation / standardHz - 1;
      const words = `${percent(Math.abs(error))} ${overOrUnder(error)} the standard ±${standardHz} Hz of a ${formatHz(spacingHz)} channel`;
      return { error, words };
    });
  if (standards.some(({ error }) => Math.abs(error) <= TOLERANCE.deviationShare)) return undefined;
  const wider = standards.findLast(({ error }) => error < 0);
  const narrower = standards.find(({ error }) => error > 0);
  const measured = `±${Math.round(deviation)} Hz is ${[narrower, wider].flatMap((each) => each?.words ?? []).join(" and ")} (tolerance ${percent(TOLERANCE.deviationShare)}).`;
  return finding(
    "warning",
    "deviation",
    wider && narrower
      ? `The deviation is ambiguous: ${measured} It fits neither; give --width to learn which way it is off.`
      : `The deviation is too ${narrower ? "high" : "low"}: ${measured}`,
  );
}

function originFinding({ made }: TransmitterFacts, { mode }: Transmission): Finding[] {
  if (!made) return [];
  const { verdict, origin } = made;
  const [what, cure] =
    origin.kind === "image"
      ? [`the radio's mirror image of ${mixingWords(origin)}`, "Record again with another centre frequency."]
      : [
          `an intermodulation product of stronger signals (${mixingWords(origin)})`,
          "Record again with less gain: a product of the recording radio falls faster than its parents do.",
        ];
  if (verdict === "unproven") {
    const doubt = "A real signal in that place could look the same.";
    return [finding("note", origin.kind, `This may be ${what}. ${doubt} ${cure}`)];
  }
  if (verdict === "mixed")
    return [
      finding("note", "overlaid", `This signal shares its place with ${what}, which may affect its figures. ${cure}`),
    ];
  const words = mode
    ? `These pages come from, or lie under, ${what}, so no transmitter is judged by them.`
    : `This is most likely ${what}: it is there only while they are, and its waveform follows theirs. It is no evidence against any transmitter.`;
  return [finding("warning", origin.kind, `${words} ${cure}`)];
}

const PAGING_CHECKS: Check[] = [
  function carrier({ channel, frequencyError = 0, deviation, otherChannel }, { channelWidthHz, isCorrected }) {
    const { carrierToleranceHz } = channelWidthFor(deviation, channelWidthHz);
    if (channel === undefined || Math.abs(frequencyError) <= carrierToleranceHz) return undefined;
    const where = `${formatHz(Math.abs(frequencyError))} ${overOrUnder(frequencyError)} ${channel === 0 ? "the centre of the capture" : formatHz(channel)}`;
    const sentences = [
      `The carrier ${otherChannel === undefined ? "is" : "may be"} off frequency: ${where} (tolerance ±${formatHz(carrierToleranceHz)}).`,
      otherChannel !== undefined &&
        `It fits ${formatHz(otherChannel)}, so it could as well be a neighbour on that channel.`,
      !isCorrected && "The error of the recording radio is part of this figure; --ppm takes it out.",
    ];
    return finding("warning", "carrier-offset", sentences.filter(Boolean).join(" "));
  },
  function drift({ drift = 0 }) {
    return (
      Math.abs(drift) > TOLERANCE.driftHzPerSecond &&
      finding(
        "warning",
        "drift",
        `The carrier drifts ${drift > 0 ? "up" : "down"} by ${formatHz(Math.abs(drift))} a second.`,
      )
    );
  },
  function deviation({ mode, deviation }, { channelWidthHz }) {
    return deviation !== null && deviationFinding(fskModeInfo(mode).protocol, deviation, channelWidthHz);
  },
  function innerLevels(_, { keying }) {
    const { innerHz, innerErrorHz = 0, deviationHz = 0 } = keying?.tones ?? {};
    const allowedHz = TOLERANCE.innerShare * deviationHz + SIGMAS * innerErrorHz;
    return (
      innerHz?.some((hz) => Math.abs(Math.abs(hz) - deviationHz / 3) > allowedHz) &&
      finding(
        "warning",
        "inner-levels",
        `The inner levels are misplaced: they lie at ${Math.round(innerHz[0])} and +${Math.round(innerHz[1])} Hz, and belong at ±${Math.round(deviationHz / 3)} Hz, a third of the outer deviation.`,
      )
    );
  },
  function symbolRate({ mode, symbolRateErrorPpm: ppm = 0 }, { keying }) {
    const { baud } = fskModeInfo(mode);
    const allowedPpm = TOLERANCE.symbolRatePpm + (SIGMAS * 1e6 * (keying?.clock.uncertainty ?? 0)) / baud;
    return (
      Math.abs(ppm) > allowedPpm &&
      finding(
        "warning",
        "symbol-rate",
        `The symbol clock is ${ppm > 0 ? "fast" : "slow"}: the symbol rate is ${Math.abs(Math.round(ppm))} ppm ${overOrUnder(ppm)} ${baud} Bd (tolerance ±${TOLERANCE.symbolRatePpm} ppm).`,
      )
    );
  },
  function polarity({ inverted, occupiedBandwidth }) {
    const isAudio = occupiedBandwidth === null;
    return isAudio
      ? inverted &&
          finding(
            "note",
            "inverted",
            "The polarity is inverted. Many radios invert their audio, so the transmitter may be right.",
          )
      : inverted &&
          finding(
            "warning",
            "inverted",
            "The polarity is inverted, which most pagers cannot read. If every signal here is inverted, suspect swapped I and Q in the capture instead.",
          );
  },
  function preamble({ mode, preambleBits: bits }, { keying, isJoinedLate }) {
    const slackBits = PREAMBLE_SLACK_BITS[(keying?.fadedShare ?? 0) > FADING_SHARE ? "fading" : "steady"];
    const neededBits = PROTOCOL_TRAITS[fskModeInfo(mode).protocol].preambleBits.standard;
    if (bits === undefined || bits >= neededBits - slackBits) return undefined;
    return isJoinedLate
      ? finding(
          "note",
          "preamble-cut",
          `Only ${bits} bits of preamble were seen: either it is short, or the capture began after it did.`,
        )
      : finding(
          "warning",
          "short-preamble",
          `The preamble is too short: ${bits} bits, where a pager that is saving its battery needs ${neededBits}.`,
        );
  },
  function bandwidth({ occupiedBandwidth: widthHz, deviation, snrDb }, { channelWidthHz, isDistorted }) {
    const { maxOccupiedHz, spacingHz } = channelWidthFor(deviation, channelWidthHz);
    return (
      !isDistorted &&
      widthHz !== null &&
      widthHz > maxOccupiedHz &&
      (snrDb ?? 0) > WEAK_EB_N0_DB &&
      finding(
        "warning",
        "bandwidth",
        `The signal is too wide: it occupies ${formatHz(widthHz)}, and a ${formatHz(spacingHz)} channel allows ${formatHz(maxOccupiedHz)}.`,
      )
    );
  },
  function adjacentPower({ adjacentChannelPower: sides = [], deviation }, { channelWidthHz, isDistorted }) {
    const { maxAdjacentDbc } = channelWidthFor(deviation, channelWidthHz);
    const worstDbc = Math.max(...sides.map((side) => side.dbc));
    // Splatter goes both ways. Power on one side alone is more likely a faint neighbour.
    return (
      !isDistorted &&
      worstDbc > maxAdjacentDbc &&
      sides.every((side) => !side.upperBound && side.dbc > worstDbc - 10) &&
      finding(
        "warning",
        "adjacent-power",
        `It splatters into the adjacent channel, at ${worstDbc.toFixed(0)} dBc (limit ${maxAdjacentDbc} dBc). Its edges are too sharp, or the recording radio is overloaded.`,
      )
    );
  },
  function errors({ bitErrorRate = 0, lostWords = 0, words, damagedPages = 0, snrDb }, { isInterfered, isCutOff }) {
    if (bitErrorRate <= TOLERANCE.bitErrorRate && damagedPages === 0 && lostWords <= 1) return undefined;
    if (isCutOff && bitErrorRate <= TOLERANCE.bitErrorRate)
      return finding("note", "cut-off", "The capture ends before this transmission does.");
    const cause = isInterfered
      ? "Another signal was on the channel."
      : snrDb !== null && snrDb < WEAK_EB_N0_DB
        ? `The signal is weak (Eb/N0 ${snrDb.toFixed(1)} dB).`
        : "Suspect fading, simulcast overlap, interference or distortion.";
    const damage = `${percent(bitErrorRate)} of its bits needed correcting, and ${lostWords} of ${words} words were lost.`;
    return finding(damagedPages > 0 ? "warning" : "note", "bit-errors", `${damage} ${cause}`);
  },
];

function whyNotDecoded(
  { class: signalClass, symbolRate, levels, snrDb, syncWord, duration, deviation }: Transmission,
  evidence: TransmitterFacts,
): string {
  if (signalClass === "carrier") return "it is a carrier with no modulation.";
  if (signalClass === "FM voice") return "it is analogue FM, such as speech or a tone, not data.";
  if (signalClass === "wideband") return "it is far wider than a paging channel.";
  if (signalClass === "impulsive") return "it is short pulses, as from ignition, switching or radar.";
  if (signalClass === "unknown") {
    return snrDb !== null && snrDb < 3
      ? `it is too weak to identify (${snrDb.toFixed(1)} dB over the noise).`
      : "it is not a clean FSK signal: another kind of modulation, or signals that overlap.";
  }
  if (symbolRate === null) return "it is FSK with no steady symbol clock.";
  const baud = nearest(PAGING_RATES, symbolRate);
  const error = symbolRate / baud - 1;
  const rate = `${Number(symbolRate.toFixed(1))} Bd`;
  if (Math.abs(error) > 0.01) {
    return syncWord
      ? `it has the ${syncWord} sync word, but its symbol rate of ${rate} is not a standard one. Either its clock or the stated sample rate is wrong, or --mode must name it.`
      : `it is ${levels}-level FSK at ${rate}, which is not a paging symbol rate.`;
  }
  const ebN0Db =
    snrDb === null ? Infinity : snrDb + powerToDb(REFERENCE_BANDWIDTH_HZ / (symbolRate * (levels === 4 ? 2 : 1)));
  if (evidence.modes && !evidence.modes.some((mode) => fskModeInfo(mode).baud === baud))
    return `--mode leaves out its symbol rate of ${baud} Bd.`;
  if (syncWord && deviation !== null && deviation > MAX_DEVIATION_HZ) {
    return `it has the ${syncWord} sync word, but its deviation of ±${Math.round(deviation)} Hz is far too high.`;
  }
  if (evidence.isInterfered) return `it may be paging at ${baud} Bd, but another signal was on the channel.`;
  if (ebN0Db < WEAK_EB_N0_DB - 2)
    return `it may be paging at ${baud} Bd, but is too weak (Eb/N0 ${ebN0Db.toFixed(1)} dB).`;
  if (!syncWord && evidence.isJoinedLate && duration < FRAME_SECONDS) {
    return `it may be paging at ${baud} Bd whose sync word came before the capture began.`;
  }
  return syncWord
    ? `it has the ${syncWord} sync word, but no readable words follow it.`
    : `it has a paging symbol rate (${baud} Bd) but no ${PROTOCOL_NAMES.join(" or ")} sync word, so it is a test pattern or another protocol.`;
}

/** For a signal that did not decode: at a standard symbol rate, the sync word says what the deviation should be. */
function overdeviation({ syncWord, symbolRate, deviation }: Transmission, facts: TransmitterFacts): Finding[] {
  if (!syncWord || deviation === null || facts.isInterfered || !isStandardBaud(syncWord, symbolRate ?? 0)) return [];
  const [widest] = standardsFor(syncWord, deviation);
  const found = deviation > widest.standardHz && deviationFinding(syncWord, deviation, facts.channelWidthHz);
  return found ? [found] : [];
}

export function judge(transmission: Transmission, evidence: TransmitterFacts): Finding[] {
  const { mode, syncWord } = transmission;
  const origin = originFinding(evidence, transmission);
  if (isMasked(evidence)) return origin;
  if (mode !== null)
    return [...PAGING_CHECKS.flatMap((check) => check({ ...transmission, mode }, evidence) || []), ...origin];
  return [
    finding(syncWord ? "warning" : "note", "not-decoded", `Not decoded: ${whyNotDecoded(transmission, evidence)}`),
    ...overdeviation(transmission, evidence),
    ...origin,
  ];
}
