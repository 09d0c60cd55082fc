// The lines that multimon-ng prints, for the programs that read them, such as PagerMon's reader:
//   POCSAG1200: Address: 1234567  Function: 3  Alpha:   Hello<NUL>
//   FLEX|2026-03-14 09:15:12|1600/2/K/A|00.104|001234567|ALN|Hello
//   FLEX: 2026-03-14 09:15:12 1600/2/A 03.000 [000100000] NUM 555-1234
import { modeInfo, type Protocol } from "../codec/modes.js";
import type { DecodedPage, Page } from "../codec/page.js";
import { printable } from "../common/printable.js";
import { recipientsOf } from "./capcode-filter.js";

const padded = (value: number | undefined, digits: number): string => String(value ?? 0).padStart(digits, "0");

/**
 * Readers search a whole line for the POCSAG marker, so FLEX text that held it could pass for a page to another
 * capcode. A second space makes it harmless.
 */
function disarmed(text: string): string {
  return printable(text).replace(/(POCSAG\d+: )(?=Address: )/g, "$1 ");
}

/** multimon-ng shows the fill after the text. The text itself has had its character set applied. */
function withFill({ page, rawText }: DecodedPage): string {
  const isSameText = page.rubric === undefined && rawText.length > page.text.length;
  return page.text + (isSameText ? rawText.slice(page.text.length) : "");
}

/** The line has no place for members, so a call-out gives each of them a line with the text. */
function pocsagLine(decoded: DecodedPage): string {
  const { mode, type } = decoded.page;
  const message =
    type === "tone" ? "" : ` ${type === "numeric" ? "Numeric: " : "Alpha:   "}${disarmed(withFill(decoded))}`;
  const lines = recipientsOf(decoded.page).map(
    ({ capcode, function: bits = 0 }) =>
      `POCSAG${modeInfo(mode).bitRate}: Address: ${String(capcode).padStart(7)}  Function: ${bits} ${message}`,
  );
  return lines.join("\n");
}

/** Fragments are already joined, so the fragment letter is always K. */
function flexLine({ page, rawText }: DecodedPage, nowMs: number): string {
  const { baud, levels } = modeInfo(page.mode);
  const time = (page.time ?? new Date(nowMs).toISOString()).slice(0, 19).replace("T", " ");
  const place = `${padded(page.cycle, 2)}.${padded(page.frame, 3)}`;
  const capcodes = [page.capcode, ...(page.members ?? [])].map((capcode) => padded(capcode, 9));
  const labels: Partial<Record<Page["type"], string>> = { numeric: "NUM", tone: "TON", binary: "UNK" };
  const label = labels[page.type];
  const text = disarmed(page.type === "binary" ? rawText : page.text);
  return label
    ? `FLEX: ${time} ${baud}/${levels}/${page.phase ?? "A"} ${place} [${capcodes[0]}] ${label} ${text}`
    : `FLEX|${time}|${baud}/${levels}/K/${page.phase ?? "A"}|${place}|${capcodes.join(" ")}|ALN|${text}`;
}

/** multimon-ng shows the repeat tone as E, which is how `rawText` has it. */
const fiveToneLine = ({ page, rawText }: DecodedPage): string => `${page.mode.toUpperCase()}: ${rawText}`;

const LINES: Partial<Record<Protocol, typeof flexLine>> = { POCSAG: pocsagLine, FLEX: flexLine };

/** `nowMs` dates FLEX pages whose own time is unknown. Undefined for a mode that multimon-ng lacks. */
export function multimonLine(decoded: DecodedPage, nowMs: number): string | undefined {
  return decoded.page.digits === undefined ? LINES[decoded.page.protocol]?.(decoded, nowMs) : fiveToneLine(decoded);
}
