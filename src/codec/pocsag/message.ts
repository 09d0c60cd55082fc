/** Turns the payloads of one message into text. */
import { isEnvelope } from "../encryption/envelope.js";
import type { Page, PageType, TextOptions } from "../page.js";
import { alphaCharset, LOST_CHARACTER, NUMERIC } from "./charsets.js";
import { classifyMessage } from "./classify.js";
import { findEnding, judgeEnding, type MessageType } from "./fill.js";
import { type SkyperHeader, unwrapSkyper } from "./skyper.js";
import { LOST, unpackCharacters } from "./words.js";

/**
 * What stopped a message: an idle or address word; its sender going off the air at the end of a batch; the signal being
 * lost there, perhaps in a fade; or anything else.
 */
export type Stop = "closed" | "signed off" | "batch end" | "broken";

export interface PocsagMessage {
  capcode: number;
  function: number;
  /** LOST for a word that could not be read. */
  payloads: number[];
}

export interface Reading {
  type: PageType;
  text: string;
  rawText: string;
  extras: SkyperHeader & Pick<Page, "alternative">;
  /** Whether the message is known to end here: it was closed, or its fill shows it. */
  ended: boolean;
}

/** Enough for `isEnvelope`. */
const ENVELOPE_OPENING_WORDS = 5;

function readAs(type: MessageType, { capcode, payloads }: PocsagMessage, stop: Stop, options: TextOptions): Reading {
  const { characterBits = 7 } = options;
  const width = type === "numeric" ? 4 : characterBits;
  const characters = unpackCharacters(payloads, width);
  const ending = findEnding(characters, type, width, stop === "closed");
  const verdict = stop === "closed" ? "ended" : judgeEnding(ending, type, width);
  // Many senders stop at the end of a batch, so there a message is marked as cut only if its last bits show it.
  const tail = verdict === "cut" || (verdict === "unknown" && stop === "broken") ? [LOST] : [];
  const sent = [...characters.codes, ...tail];
  const content = [...ending.text, ...tail];
  const ended = verdict === "ended" || (verdict === "unknown" && stop === "signed off");
  if (type === "numeric") {
    return { type, text: NUMERIC.decode(content), rawText: NUMERIC.decode(sent), extras: {}, ended };
  }
  const { codes, header } = options.skyper ? unwrapSkyper(content, capcode) : { codes: content, header: {} };
  const text = alphaCharset(options.charset, characterBits).decode(codes);
  return { type, text, rawText: alphaCharset("us", characterBits).decode(sent), extras: header, ended };
}

export function readMessage(message: PocsagMessage, stop: Stop, options: TextOptions): Reading {
  const { capcode, payloads } = message;
  if (payloads.length === 0 && stop !== "broken") {
    return { type: "tone", text: "", rawText: "", extras: {}, ended: stop !== "batch end" };
  }
  // An encrypted page is 7-bit ASCII, however the pages around it are to be read.
  const opening = unpackCharacters(payloads.slice(0, ENVELOPE_OPENING_WORDS), 7).codes;
  if (isEnvelope(alphaCharset().decode(opening))) return readAs("alpha", message, stop, {});
  const given = options.typeByCapcode?.find(({ low, high }) => capcode >= low && capcode <= high)?.type ?? options.type;
  const [type, otherType] = given
    ? [given]
    : classifyMessage(payloads, message.function, options.characterBits ?? 7, stop === "closed");
  const reading = readAs(type, message, stop, options);
  if (!otherType) return reading;
  const { text } = readAs(otherType, message, stop, options);
  if (text.replaceAll(LOST_CHARACTER, "") === "") return reading;
  return { ...reading, extras: { ...reading.extras, alternative: { type: otherType, text } } };
}
