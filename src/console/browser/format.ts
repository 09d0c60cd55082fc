import { isAnalogMode, modeInfo, type Mode } from "../../codec/modes.js";
import * as units from "../../common/units.js";

const withMinus = (text: string): string => text.replace("-", "−");

/** Four decimals show the 12.5 kHz raster; a fifth appears when it is needed. */
export const megahertz = (hz: number): string => withMinus((hz / 1e6).toFixed(5).replace(/0$/, ""));

/** Audio from a radio whose frequency nobody has given is on the channel at 0 Hz. */
export const channelName = (hz: number, unit = ""): string => (hz === 0 ? "Audio" : megahertz(hz) + unit);

export const fixed = (value: number | undefined, digits = 0): string =>
  value === undefined ? "–" : withMinus(units.fixed(value, digits));

export const signed = (value: number | undefined): string =>
  value === undefined ? "–" : withMinus(units.signed(value));

export const count = (value: number): string => value.toLocaleString("en");

export function modeName(mode: Mode): string {
  if (isAnalogMode(mode)) return mode;
  const { protocol, bitRate } = modeInfo(mode);
  return `${protocol} ${bitRate}${/-\d$/.exec(mode)?.[0].replace("-", "/") ?? ""}`;
}

/** Local time, with the date unless it is today's. */
export function clockTime(iso: string): string {
  const time = new Date(iso);
  // Swedish is the locale that writes dates and times as ISO 8601 does.
  const [day, clock] = time.toLocaleString("sv").split(" ");
  return time.toDateString() === new Date().toDateString() ? clock : `${day} ${clock}`;
}

/** Shows control characters as their pictures, and disarms those that would reorder the text around them. */
export function visibleText(text: string): string {
  return text.replace(/\r\n?/g, "\n").replace(/[\p{Cc}\p{Bidi_Control}]/gu, (character) => {
    const code = character.charCodeAt(0);
    if (character === "\n") return character;
    return code < 0x20 ? String.fromCharCode(0x2400 + code) : "␡";
  });
}
