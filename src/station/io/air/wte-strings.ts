// The strings that a WTE TReX looks for in a page.
//
//   output control   [[ID] Un[value]… on - off ]         [[Dam]U1[640]14-2]
//   reply request    -[ticket - mode - title]            -[042-2-Attend?]
//   replies          ACK[ticket,…]   ACC[ticket-ID]      ACK[042,043]   ACC[042-Dam]
import {
  ANALOG_POINTS,
  DIGITAL_POINTS,
  lostBits,
  type OutputChange,
  TEMPERATURE_INPUT,
  type UnitState,
} from "../../../hosts/io-port.js";
import { REPLY_KINDS, type ReplyKind } from "../../types.js";
import { clampCounts } from "../inputs.js";
import { entriesOf } from "../outputs.js";

const CONTROL = /\[\[([^[\]]{1,12})\]((?:U\d\[-?\d{1,9}\])*)(?:([1-8]{0,8})-([1-8]{0,8}))?\]/g;
const OPENING = /\[\[([^[\]]{1,12})\](?:(?!\[\[)\S){0,40}/g;
const ITEM = /U(\d)\[(-?\d+)\]/g;
const REPLY_REQUEST = /-\[(\d{3})-([123])(?:-([^[\]]{0,14}))?\]/g;
const REPLY = /ACK\[(\d{3}(?:,\d{3})*)\]|ACC\[(\d{3})-([^[\]]{1,12})\]/g;
const DEFAULT_TITLE = "CONFIRM";
const MAX_BITMAP = 2 ** DIGITAL_POINTS - 1;

/** The numbers of the `Un[value]` items. U4 is a command in a page to a slave, and the inputs in one from it. */
const OUTPUTS_ITEM = 3;
const INPUTS_ITEM = 4;
const COMMAND_ITEM = 4;
const ANALOG_INPUT_ITEMS = [5, 6];
const TEMPERATURE_ITEM = 7;
const SUPPLY_ITEM = 8;
/** Our own addition, which only a report has. */
const LOST_ITEM = 9;
const SLAVE_COMMANDS = ["restart", "report"] as const;

export type SlaveCommand = (typeof SLAVE_COMMANDS)[number];
export type Report = Omit<UnitState, "linkSecondsLeft">;

export interface Command extends OutputChange {
  toSlave?: SlaveCommand;
}

/** A slave's report has the form of a command, and is told from one by its analogue inputs. */
export type ControlString = { id: string } & ({ command: Command } | { report: Report });

export interface ReplyRequest {
  ticket: string;
  asks: ReplyKind;
  title: string;
}

export const toBitmap = (states: boolean[]): number => states.reduce((sum, on, bit) => sum + (on ? 2 ** bit : 0), 0);
const fromBitmap = (bits: number, length = DIGITAL_POINTS): boolean[] =>
  Array.from({ length }, (_, bit) => ((bits >> bit) & 1) === 1);
const item = (number: number, value: number): string => `U${number}[${Math.round(value)}]`;

function toReport(items: Map<number, number>): Report {
  const counts = (number: number): number => clampCounts(items.get(number) ?? 0);
  const tenths = (number: number): number | undefined =>
    items.has(number) ? Number(items.get(number)) / 10 : undefined;
  return {
    inputs: fromBitmap(items.get(INPUTS_ITEM) ?? 0),
    outputs: fromBitmap(items.get(OUTPUTS_ITEM) ?? 0),
    analogInputs: ANALOG_INPUT_ITEMS.map(counts),
    analogOutputs: [1, 2].map(counts),
    temperatureC: tenths(TEMPERATURE_ITEM),
    supplyVolts: tenths(SUPPLY_ITEM),
    lost: fromBitmap(items.get(LOST_ITEM) ?? 0, TEMPERATURE_INPUT).flatMap((isLost, bit) => (isLost ? [bit + 1] : [])),
  };
}

/** The lists come after the bitmap, and off after on, so the later wins. */
function toCommand(items: Map<number, number>, on: string, off: string): Command {
  const bits = items.get(OUTPUTS_ITEM) ?? -1;
  const states = [
    ...(bits >= 0 && bits <= MAX_BITMAP ? fromBitmap(bits).map((state, bit) => [bit + 1, state]) : []),
    ...[...on].map((digit) => [digit, true]),
    ...[...off].map((digit) => [digit, false]),
  ];
  const values = [...items].filter(([number]) => number >= 1 && number <= ANALOG_POINTS);
  return {
    digital: Object.fromEntries(states) as Record<number, boolean>,
    analog: Object.fromEntries(values.map(([number, value]) => [number, clampCounts(value)])),
    toSlave: SLAVE_COMMANDS.find((_, index) => index + 1 === items.get(COMMAND_ITEM)),
  };
}

export function controlStringsIn(text: string): ControlString[] {
  return [...text.matchAll(CONTROL)].map(([, id, given, on = "", off = ""]) => {
    const items = new Map([...given.matchAll(ITEM)].map(([, number, value]) => [Number(number), Number(value)]));
    return items.has(ANALOG_INPUT_ITEMS[0])
      ? { id, report: toReport(items) }
      : { id, command: toCommand(items, on, off) };
  });
}

const isMeaningless = ([, number, value]: string[]): boolean =>
  Number(number) === OUTPUTS_ITEM
    ? Number(value) < 0 || Number(value) > MAX_BITMAP
    : Number(number) < 1 || Number(number) > SUPPLY_ITEM;

/** Strings that open as output control for a unit, and cannot be carried out as they stand. */
export function flawedStringsIn(text: string): { id: string; text: string }[] {
  const commands = [...text.matchAll(CONTROL)].filter(([, , items]) => !items.includes(`U${ANALOG_INPUT_ITEMS[0]}[`));
  const wellFormed = commands.filter(([, , items]) => [...items.matchAll(ITEM)].some(isMeaningless));
  return [...wellFormed, ...text.replace(CONTROL, " ").matchAll(OPENING)].map(([text, id]) => ({ id, text }));
}

/** Whether a page holds nothing for people to read. */
export const isBareCommand = (text: string): boolean => withoutReplyRequest(text.replace(CONTROL, "")) === "";

export function formatCommand(id: string, { digital, analog, toSlave }: Command): string {
  const items = entriesOf(analog).map(([number, value]) => item(number, clampCounts(value)));
  if (toSlave) items.push(item(COMMAND_ITEM, SLAVE_COMMANDS.indexOf(toSlave) + 1));
  const states = entriesOf(digital);
  const list = (wanted: boolean): string => states.flatMap(([number, on]) => (on === wanted ? [number] : [])).join("");
  return `[[${id}]${items.join("")}${states.length > 0 ? `${list(true)}-${list(false)}` : ""}]`;
}

/** Analogue outputs at 0, and what has not been measured, are left out. */
export function formatReport(id: string, report: Report): string {
  const { inputs, outputs, analogInputs, analogOutputs, temperatureC, supplyVolts, lost } = report;
  const items = [
    ...analogOutputs.map((value, index) => value > 0 && item(index + 1, value)),
    item(OUTPUTS_ITEM, toBitmap(outputs)),
    item(INPUTS_ITEM, toBitmap(inputs)),
    ...analogInputs.map((value, index) => item(ANALOG_INPUT_ITEMS[index], value)),
    temperatureC !== undefined && item(TEMPERATURE_ITEM, 10 * temperatureC),
    supplyVolts !== undefined && item(SUPPLY_ITEM, 10 * supplyVolts),
    lost.length > 0 && item(LOST_ITEM, lostBits(lost)),
  ];
  return `[[${id}]${items.filter(Boolean).join("")}]`;
}

/** The last, if there are several. */
export function replyRequestIn(text: string): ReplyRequest | undefined {
  const [, ticket, mode, title] = [...text.matchAll(REPLY_REQUEST)].at(-1) ?? [];
  return ticket ? { ticket, asks: REPLY_KINDS[Number(mode) - 1], title: title || DEFAULT_TITLE } : undefined;
}

export const withoutReplyRequest = (text: string): string => text.replace(REPLY_REQUEST, "").trim();
export const formatReplyRequest = (ticket: string, asks: ReplyKind): string =>
  `-[${ticket}-${REPLY_KINDS.indexOf(asks) + 1}]`;
export const formatAcknowledgement = (tickets: string[]): string => `ACK[${tickets.join()}]`;
export const formatAcceptance = (ticket: string, unitId: string): string => `ACC[${ticket}-${unitId}]`;

export function repliesIn(text: string): { ticket: string; acceptedBy?: string }[] {
  return [...text.matchAll(REPLY)].flatMap(([, tickets, ticket, acceptedBy]) =>
    tickets ? tickets.split(",").map((each) => ({ ticket: each })) : [{ ticket, acceptedBy }],
  );
}
