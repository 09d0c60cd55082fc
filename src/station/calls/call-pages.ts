/** A job of tones or speech as the modem takes it. */
import type { OutgoingPage } from "../../codec/page.js";
import { UsageError } from "../../common/errors.js";
import type { BurstPage } from "../../modem/transmit/transmitter.js";
import type { VoiceConfig } from "./config.js";
import type { SentSpeech } from "./sent-speech.js";
import { type CallParts, callsOf } from "./types.js";

export interface CallSources {
  voice: VoiceConfig;
  speech?: SentSpeech;
}

/** One page for each call. They share the speech, which stacks them. */
export function callPages(
  job: { page: OutgoingPage; channelWidthHz?: number } & CallParts,
  stored: SentSpeech | undefined,
): BurstPage[] {
  const { page, channelWidthHz } = job;
  const speech = job.speech && stored?.load(job.speech.id);
  if (job.speech && !speech) throw new UsageError("its speech is missing from data_dir, or damaged; send it again");
  return callsOf(job).map(({ capcode, tones, digits }) => ({
    ...page,
    capcode,
    tones,
    digits,
    speech,
    channelWidthHz,
  }));
}
