import type { EventEmitter } from "node:events";
import type { HeardSpeech } from "../outputs/heard-speech.js";
import type { PageLog } from "../station/store/log-types.js";
import type { Station, StationEvents } from "../station/types.js";
import type { Status } from "./protocol.js";

/** What the console shows: a station, or the receiver of `listen --web`. */
export interface Backend extends Pick<Station, "aliasBook"> {
  readonly events: EventEmitter<StationEvents>;
  readonly log: Pick<PageLog, "search">;
  readonly speech: { heard: HeardSpeech };
  status(): Status;
  /** What is wrong, for a backend that keeps no faults. */
  problems?(): string[];
}

export function isStation(backend: Backend): backend is Backend & Station {
  return "submit" in backend;
}
