/** Checks the part of a request that is about tones and speech. The modem checks the tones and digits themselves. */
import { ANALOG_MODES, isAnalogMode, type Mode } from "../../codec/modes.js";
import type { OutgoingPage } from "../../codec/page.js";
import { alternatives } from "../../common/alternatives.js";
import { MAX_STACKED_CALLS, speechSeconds } from "../../modem/protocols/analog/composing.js";
import { hasField } from "../../modem/protocols/index.js";
import { type JobRequest, RefusalError } from "../types.js";
import type { SentSpeech } from "./sent-speech.js";
import type { Call, CallParts, StoredSpeech } from "./types.js";

const isStackable = (mode: Mode): boolean => hasField(mode, "tones") || hasField(mode, "digits");

const TAKES: Record<"tones" | "digits" | "stacked" | "speech", (mode: Mode) => boolean> = {
  tones: (mode) => hasField(mode, "tones"),
  digits: (mode) => hasField(mode, "digits"),
  stacked: isStackable,
  speech: isAnalogMode,
};

/** Why the call would not reach the capcode that it gives. A capcode of 0 stands for none. */
function strayCapcode(mode: Mode, { capcode, tones, digits }: Call, members?: number[]): string | undefined {
  if (!isAnalogMode(mode) || !capcode) return undefined;
  if (hasField(mode, "tones")) return tones && "the tones say whom to call";
  if (hasField(mode, "digits")) return digits && Number(digits) !== capcode ? "it differs from the digits" : undefined;
  if (!hasField(mode, "members")) return "everyone on the channel hears it";
  return members?.length && !members.includes(capcode) ? "it is not one of the members" : undefined;
}

/** A field that the mode would ignore may be all that says who is to be called. */
export function checkCallFields(mode: Mode, request: JobRequest): void {
  for (const given of [request, ...(request.stacked ?? [])]) {
    for (const [name, takes] of Object.entries(TAKES)) {
      if (takes(mode) || given[name as keyof Call] === undefined) continue;
      throw new RefusalError("unsupported", `${name} needs the mode ${alternatives(ANALOG_MODES.filter(takes))}`);
    }
    const why = strayCapcode(mode, given, request.members);
    if (why) throw new RefusalError("unsupported", `leave out the capcode of this ${mode} page: ${why}`);
  }
  if (isAnalogMode(mode) && request.acknowledge) {
    throw new RefusalError("unsupported", `a ${mode} page has no text, so it cannot ask for a reply`);
  }
}

/** In the form that a receiver reports, so that aliases and searches treat both alike. */
function callOf(mode: Mode, { capcode, tones, digits }: Call): Call {
  if (!hasField(mode, "digits")) return hasField(mode, "members") ? { capcode } : { capcode: 0, tones };
  return {
    capcode: digits === undefined ? capcode : Number(digits) || 0,
    digits: digits ?? `${capcode}`.padStart(5, "0"),
  };
}

function storedSpeech(id: string, stored: SentSpeech | undefined): StoredSpeech {
  const speech = stored?.load(id);
  if (!speech) throw new RefusalError("unsupported", "the station does not have that speech; upload it again");
  stored?.claim(id);
  return { id, seconds: Math.round(1000 * speechSeconds(speech)) / 1000 };
}

export function callJobOf(
  mode: Mode,
  request: JobRequest,
  stored: SentSpeech | undefined,
): { page: OutgoingPage } & CallParts {
  const { type, text, members, stacked = [], speech } = request;
  if (stacked.length >= MAX_STACKED_CALLS) {
    throw new RefusalError("too-long", `at most ${MAX_STACKED_CALLS} calls can be stacked; send the others separately`);
  }
  if (members && !hasField(mode, "members")) throw new RefusalError("unsupported", `a ${mode} page has no members`);
  return {
    page: { mode, ...callOf(mode, request), type, text, members },
    ...(stacked.length > 0 && { stacked: stacked.map((call) => callOf(mode, call)) }),
    ...(speech !== undefined && { speech: storedSpeech(speech, stored) }),
  };
}
