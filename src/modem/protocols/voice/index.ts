import type { ModeOf } from "../../../codec/modes.js";
import type { AnalogProtocol } from "../analog/analog-protocol.js";
import { checkAnalogPage, composeStacks, speechSegment } from "../analog/composing.js";
import { VOICE_BAND, VOICE_BANDWIDTH_LIMITS_HZ } from "../analog/voice-band.js";
import { VoiceDetector } from "./detector.js";

const GAP_SECONDS = 1;

/** Speech with no address, for whoever listens to the channel. */
export const VOICE: AnalogProtocol<ModeOf<"VOICE">> = {
  fields: ["speech"],
  capcodeDigits: 1,
  // The page is reported long before its speech ends.
  airSeconds: () => 1,
  familyOf: (mode) => mode,

  checkPage: (page) => checkAnalogPage(page, VOICE),
  needsSpeech: true,
  compose: (pages, options) =>
    composeStacks(pages, GAP_SECONDS, ([{ speech }]) => (speech ? [speechSegment(speech, options)] : [])),
  bandwidthLimitsHz: VOICE_BANDWIDTH_LIMITS_HZ,

  band: VOICE_BAND,
  detector: (_modes, channel, _options, sink) => new VoiceDetector(channel, sink),
};
