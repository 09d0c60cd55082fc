// The WT protocol of the WTE TReX.
//
//   host      WT  7-digit capcode  transport  level  rate code  space  text  CR
//   station   WT[ticket,length] CR  once radiated
import { PagewaveError } from "../../common/errors.js";
import { CR, textFromHost, textToHost, zeroPadded } from "../ascii.js";
import type { IoPage } from "../io-port.js";
import { MAX_TEXT_LENGTH } from "../line-reader.js";
import { content, functionOf } from "../pagers.js";
import { RATE_CODES, rateCodeFor } from "../rate-codes.js";
import type { Link, Step } from "../session.js";
import type { PageRequest, StationPort } from "../station-port.js";
import type { TrexUnit } from "../trex/unit.js";
import { withMacros } from "./wt-macros.js";

export const WT_ERROR = `ERROR${CR}`;
/** A TReX hears FLEX at 1600 bit/s only, so that code stands for all of FLEX. */
const FLEX_CODE = "2";

/** `local` is the S transport, whose text goes back to the host and not on the air. */
export function parseWtLine(line: string): { page: PageRequest; local: boolean } {
  const [, digits, transport, level, code, bytes = ""] = /^WT(\d{7})([ANWS])([1-9])(.)(?: (.*))?$/s.exec(line) ?? [];
  const rate = RATE_CODES.find((candidate) => candidate.code === code);
  if (!rate) throw new PagewaveError('a line is not of the form "WT1200345A1B text"');
  if (Number(level) > 4 && transport !== "S") throw new PagewaveError("POCSAG has only the levels 1 to 4");
  const text = transport === "W" || transport === "S" ? bytes : textFromHost(bytes);
  if (text.length > MAX_TEXT_LENGTH) throw new PagewaveError(`the text is over ${MAX_TEXT_LENGTH} characters`);
  const page: PageRequest = {
    capcode: Number(digits),
    ...content(transport === "N" ? "numeric" : "alpha", text),
    mode: rate.mode,
    channelWidthHz: rate.channelWidthHz,
    function: Number(level) - 1,
    characterBits: transport === "W" ? 8 : undefined,
  };
  return { page, local: transport === "S" };
}

export function formatWtLine(page: IoPage, { station }: { station: StationPort }): string {
  const eightBit = page.characterBits === 8;
  const transport = page.local ? "S" : page.type === "numeric" ? "N" : eightBit ? "W" : "A";
  const rate = rateCodeFor(
    page.mode ?? station.defaultMode(),
    page.channelWidthHz ?? station.settings().channelWidthHz,
  );
  const text = textToHost(page.text, eightBit || page.local ? "latin1" : "utf8");
  return `WT${zeroPadded(page.capcode, 7)}${transport}${functionOf(page) + 1}${rate?.code ?? FLEX_CODE} ${text}`;
}

export function takeWtLine(line: string, unit: TrexUnit, link: Link): Step {
  const { page: given, local } = parseWtLine(line);
  const ticket = unit.tickets.take();
  const page = withMacros(given, ticket, unit.station);
  if (local) return void link.send(page.text + CR);
  const sent = unit.config.sent_response?.replace(/^\*/, "") ?? `WT[${ticket},${zeroPadded(line.length, 3)}]`;
  const stored = link.submit([page], (outcome) => link.send(outcome === "sent" ? sent + CR : WT_ERROR));
  return stored.then(({ accepted }) => {
    if (accepted) return;
    unit.tickets.giveBack(ticket);
    link.send(WT_ERROR);
  });
}
