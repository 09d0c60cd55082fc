/** What a Salcom 20-90 does with a relay string.  channel = 8 × (ID − base) + output */
import type { Page } from "../../../codec/page.js";
import { zeroPadded } from "../../../hosts/ascii.js";
import { BROADCAST_BASE_ID } from "../config.js";
import { oneDecimal } from "../macros.js";
import { relayStringsIn } from "./salcom-strings.js";
import { sendReply, type Unit } from "./unit.js";
import { toBitmap } from "./wte-strings.js";

const CHANNELS_PER_ID = 8;
const LAST_OUTPUT_CHANNEL = 7;
const LAST_INPUT_CHANNEL = 10;
/** Salcom's level 1. */
const REPLY_FUNCTION = 0;

/** What set a channel off: a page, or a host's text. */
export interface Trigger {
  text: string;
  cause: string;
  page?: Page;
}

/** Gives the reply, if there is one. */
type Special = (unit: Unit, trigger: Trigger) => string | undefined;

const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, "0");
const bitmap = (states: boolean[]): string => hex(toBitmap(states), 8).toUpperCase();

const SPECIALS: Record<number, { open: Special; close: Special } | undefined> = {
  30: {
    open: (_, { text }) => `C:${hex(Buffer.from(text).reduce((sum, byte) => sum + byte, 0) % 256, 2)}`,
    close: (unit, { cause }) => void unit.restart(cause),
  },
  31: {
    open: ({ state }) => `I:${bitmap(state().inputs)}:O:${bitmap(state().outputs)}`,
    close: ({ lastPageDb }) => `${lastPageDb()?.toFixed(0) ?? "?"}dBm`,
  },
  32: {
    open: ({ state }) => `B:${oneDecimal(state().supplyVolts)}`,
    close: (unit) => void unit.runWatchdog(),
  },
};

export function triggerChannel(unit: Unit, channel: number, isClosed: boolean, trigger: Trigger): void {
  if (channel <= LAST_OUTPUT_CHANNEL) return unit.outputs.drive({ digital: { [channel]: isClosed } }, trigger.cause);
  if (channel <= LAST_INPUT_CHANNEL) return unit.inputPages.sendEdge(channel, isClosed);
  const reply = SPECIALS[channel]?.[isClosed ? "close" : "open"](unit, trigger);
  if (reply) sendReply(unit, `${zeroPadded(unit.config.io.salcom.base_id, 2)}:${reply}`, trigger.page, REPLY_FUNCTION);
}

/** False if the text holds no relay string, for this unit or any other. */
export function actOnRelayStrings(unit: Unit, trigger: Trigger): boolean {
  const { base_id, ids, broadcast, check_digit } = unit.config.io.salcom;
  const strings = relayStringsIn(trigger.text, check_digit);
  for (const { id, close, open } of strings) {
    const offset = id - (broadcast && id >= BROADCAST_BASE_ID ? BROADCAST_BASE_ID : base_id);
    if (!ids.includes(offset)) continue;
    for (const output of close) triggerChannel(unit, CHANNELS_PER_ID * offset + output, true, trigger);
    for (const output of open) triggerChannel(unit, CHANNELS_PER_ID * offset + output, false, trigger);
  }
  return strings.length > 0;
}
