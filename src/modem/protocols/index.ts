/** The table of protocols. A new one is a folder beside this file, a row here, and its modes in codec/modes.ts. */
import { fskModeInfo, type FskProtocol, type Mode, modeInfo, type ModeOf, type Protocol } from "../../codec/modes.js";
import type { AnalogProtocol } from "./analog/analog-protocol.js";
import { CROSS210 } from "./cross210/index.js";
import { FIVE_TONE } from "./five-tone/index.js";
import { FLEX } from "./flex/index.js";
import { POCSAG } from "./pocsag/index.js";
import type { PageProtocol, PagingProtocol, ProtocolField } from "./protocol.js";
import { TWO_TONE } from "./two-tone/index.js";
import { VOICE } from "./voice/index.js";

export const PROTOCOLS: {
  [P in Protocol]: P extends FskProtocol ? PagingProtocol<ModeOf<P>> : AnalogProtocol<ModeOf<P>>;
} = { POCSAG, FLEX, VOICE, "TWO-TONE": TWO_TONE, "FIVE-TONE": FIVE_TONE, CROSS210 };

/** Of a digital mode. */
export function protocolOf(mode: Mode): PagingProtocol {
  return PROTOCOLS[fskModeInfo(mode).protocol];
}

export function analogProtocolOf(mode: Mode): AnalogProtocol {
  const protocol = PROTOCOLS[modeInfo(mode).protocol];
  if (!("compose" in protocol)) throw new RangeError(`${mode} is not an analogue mode`);
  return protocol;
}

export function anyProtocolOf(mode: Mode): PageProtocol {
  return PROTOCOLS[modeInfo(mode).protocol];
}

export function familyOf(mode: Mode): string {
  return anyProtocolOf(mode).familyOf(mode);
}

export function hasField(mode: Mode, field: ProtocolField): boolean {
  return anyProtocolOf(mode).fields.includes(field);
}
