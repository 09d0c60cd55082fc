// What passes between a program and the process that owns its radio.
import type { RadioProblem } from "../../../native-bindings/radio-error.js";
import type { RadioService } from "./radio-service.js";

/** What acts on the burst in progress, and so does not wait its turn. */
export type Interruption = "abort" | "giveWay";
export type Method = Exclude<keyof RadioService, Interruption | "symbols">;
export type Arguments<Name extends Method> = Parameters<RadioService[Name]>;
export type Result<Name extends Method> = Awaited<ReturnType<RadioService[Name]>>;

/** Part of a stream of symbols. The first part comes before the call that sends the stream. */
export interface SymbolsPart {
  levels: Int8Array;
  isFirst: boolean;
  isLast: boolean;
}

export type Request =
  | { type: "call"; id: number; method: Method; args: unknown[] }
  | ({ type: "symbols" } & SymbolsPart)
  /** Until when, by `systemMonotonicMs`, the radio may be keyed. */
  | { type: "permit"; untilMs: number }
  | { type: Interruption };

export type RadioEvent =
  | { type: "samples"; bytes: Uint8Array; takenMs: number }
  | { type: "dropped"; byteCount: number }
  | { type: "progress"; radiatedSeconds: number }
  | { type: "took"; symbolCount: number }
  | { type: "paused" | "resumed" | "keyed" }
  | ({ type: "lost" } & RadioProblem);

export interface Reply {
  type: "reply";
  id: number;
  result?: unknown;
  failure?: RadioProblem;
}

/**
 * A library may explain itself only on stderr. The radio process writes this there after each call, so that what the
 * library said can be matched to the call that caused it.
 */
export const END_OF_CALL = "pagewave: end of call ";

/** Unlike `performance.now`, this is the same in every process. */
export const systemMonotonicMs = (): number => Number(process.hrtime.bigint()) / 1e6;
