/** The table of protocols. A new one is a folder beside this file, a row here, and its modes in codec/modes.ts. */
import { type Mode, modeInfo, type ModeOf, type Protocol } from "../../codec/modes.js";
import { FLEX } from "./flex/index.js";
import { POCSAG } from "./pocsag/index.js";
import type { PagingProtocol, ProtocolField } from "./protocol.js";

export const PROTOCOLS: { [P in Protocol]: PagingProtocol<ModeOf<P>> } = { POCSAG, FLEX };

export function protocolOf(mode: Mode): PagingProtocol {
  return PROTOCOLS[modeInfo(mode).protocol];
}

/** What every protocol has, the analogue ones too. */
export function anyProtocolOf(mode: Mode): Pick<PagingProtocol, "airSeconds" | "checkPage"> {
  return PROTOCOLS[modeInfo(mode).protocol];
}

export function familyOf(mode: Mode): string {
  return protocolOf(mode).familyOf(mode);
}

export function hasField(mode: Mode, field: ProtocolField): boolean {
  return protocolOf(mode).fields.includes(field);
}
