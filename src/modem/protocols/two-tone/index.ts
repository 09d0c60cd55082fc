import type { ModeOf } from "../../../codec/modes.js";
import { checkTones, toneLengthsOf } from "../../../codec/tones/two-tone.js";
import type { AnalogProtocol } from "../analog/analog-protocol.js";
import { checkAnalogPage, composeTonePages, toneSegment } from "../analog/composing.js";
import { VOICE_BAND, VOICE_BANDWIDTH_LIMITS_HZ } from "../analog/voice-band.js";
import { TwoToneDetector } from "./detector.js";

/** A pager needs 0.4 s to reset between stacked pages. */
const GAP_SECONDS = 1;

export const TWO_TONE: AnalogProtocol<ModeOf<"TWO-TONE">> = {
  fields: ["tones", "speech"],
  capcodeDigits: 1,
  airSeconds: ({ tones }) => (tones?.length === 1 ? 8 : 4),
  familyOf: (mode) => mode,

  checkPage(page, { toneLengths }) {
    checkAnalogPage(page, TWO_TONE);
    checkTones(page.tones);
    toneLengthsOf(toneLengths);
  },
  needsSpeech: false,
  compose(pages, options) {
    const { aSeconds, bSeconds, allCallSeconds } = toneLengthsOf(options.toneLengths);
    return composeTonePages(pages, options, GAP_SECONDS, ({ tones = [] }) => {
      const lengths = tones.length === 1 ? [allCallSeconds] : [aSeconds, bSeconds];
      const notes = tones.map((hz, index) => ({ hz, seconds: lengths[index] }));
      return [toneSegment(notes, options)];
    });
  },
  bandwidthLimitsHz: VOICE_BANDWIDTH_LIMITS_HZ,

  band: VOICE_BAND,
  checkReceiving: ({ toneLengths }) => void toneLengthsOf(toneLengths),
  detector: (_, { tape }, { toneLengths }, sink) => new TwoToneDetector(tape, toneLengthsOf(toneLengths), sink),
};
