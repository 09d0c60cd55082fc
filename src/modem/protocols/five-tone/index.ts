import { carrier } from "../../../../dsp/fsk/fsk-phase.js";
import type { OutgoingPage } from "../../../codec/page.js";
import { type FiveToneMode, TONE_SETS, TONES_IN_CALL, tonesOfDigits } from "../../../codec/tones/five-tone.js";
import type { AnalogProtocol } from "../analog/analog-protocol.js";
import { checkAnalogPage, composeTonePages, toneSegment } from "../analog/composing.js";
import { VOICE_BAND, VOICE_BANDWIDTH_LIMITS_HZ } from "../analog/voice-band.js";
import { FiveToneDetector } from "./detector.js";

/** Bare carrier before and after each call: a pager's squelch must open before so short a first tone. */
const GUARD_SECONDS = { before: 0.2, after: 0.1 };
/** With the guards, calls are 0.6 s apart. */
const GAP_SECONDS = 0.3;

const tonesOf = ({ digits, capcode }: OutgoingPage): number[] =>
  tonesOfDigits(digits ?? String(capcode).padStart(TONES_IN_CALL, "0"));

export const FIVE_TONE: AnalogProtocol<FiveToneMode> = {
  fields: ["digits", "speech"],
  capcodeDigits: TONES_IN_CALL,
  airSeconds: ({ mode }) => TONES_IN_CALL * TONE_SETS[mode as FiveToneMode].toneSeconds,
  familyOf: () => "five-tone",

  checkPage(page) {
    checkAnalogPage(page, FIVE_TONE);
    tonesOf(page);
  },
  needsSpeech: false,
  compose: (pages, options) =>
    composeTonePages(pages, options, GAP_SECONDS, (page) => {
      const { tonesHz, toneSeconds } = TONE_SETS[page.mode as FiveToneMode];
      const notes = tonesOf(page).map((tone) => ({ hz: tonesHz[tone], seconds: toneSeconds }));
      return [...carrier(GUARD_SECONDS.before), toneSegment(notes, options), ...carrier(GUARD_SECONDS.after)];
    }),
  bandwidthLimitsHz: VOICE_BANDWIDTH_LIMITS_HZ,

  band: VOICE_BAND,
  detector: (modes, { tape }, _, sink) => new FiveToneDetector(modes, tape, sink),
};
