/** The TReX macros `**01` to `**06`, and `**07` for the position. */
import { zeroPadded } from "../../hosts/ascii.js";
import { analogReading, type UnitState } from "../../hosts/io-port.js";
import { MAX_TEXT_LENGTH } from "../../hosts/line-reader.js";

export interface MacroValues {
  ticket(): string;
  now: Date;
  state: UnitState;
  thresholdStates: (boolean | null)[];
  position?: string;
}

const UNKNOWN = "?";
const two = (value: number): string => zeroPadded(value, 2);
const digits = (states: (boolean | null)[], lost: number[] = []): string =>
  states.map((on, index) => (lost.includes(index + 1) ? UNKNOWN : on === null ? "-" : Number(on))).join("");
const counts = (state: UnitState): string =>
  state.analogInputs.map((_, index) => analogReading(state, index) ?? UNKNOWN).join();
export const oneDecimal = (value?: number): string => value?.toFixed(1) ?? UNKNOWN;

const MACROS: Record<string, (values: MacroValues) => string> = {
  "**01": ({ ticket }) => ticket(),
  "**02": ({ now }) =>
    `${two(now.getHours())}:${two(now.getMinutes())} ${two(now.getDate())}/${two(now.getMonth() + 1)}`,
  "**03": ({ state, thresholdStates }) =>
    `I:${digits([...state.inputs, ...thresholdStates], state.lost)} O:${digits(state.outputs)}`,
  "**04": ({ state }) => `ADC:${counts(state)} DAC:${state.analogOutputs.join()}`,
  "**05": ({ state }) => oneDecimal(state.supplyVolts),
  // A TReX has a second sensor on its amplifier. Here one reading stands for both.
  "**06": ({ state }) => `${oneDecimal(state.temperatureC)}, ${oneDecimal(state.temperatureC)}`,
  "**07": ({ position }) => position ?? UNKNOWN,
};

/** For trying whether a page can be sent. */
export const SAMPLE_VALUES: MacroValues = {
  ticket: () => "000",
  now: new Date(0),
  state: {
    ...{ inputs: [], outputs: [], analogInputs: [0], analogOutputs: [0] },
    ...{ supplyVolts: 0, temperatureC: 0, lost: [], linkSecondsLeft: 0 },
  },
  thresholdStates: [],
};

/** Each macro is worked out once, so that a page has one ticket. Text that macros make too long is cut. */
export function expandMacros(text: string, values: MacroValues): string {
  const known: Record<string, string | undefined> = {};
  const expanded = text.replace(/\*\*0[1-7]/g, (macro) => (known[macro] ??= MACROS[macro](values)));
  return expanded.slice(0, Math.max(MAX_TEXT_LENGTH, text.length));
}
