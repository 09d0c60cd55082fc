// Scope:  type (A, N)  [rate (N, F, S)]  7-digit capcode  beep (A to D)  text  CR
import type { Mode } from "../../codec/modes.js";
import { flag } from "../../common/config-values.js";
import { textFromHost } from "../ascii.js";
import { type ConfigWith, mode } from "../host-keys.js";
import { lineSession, MAX_TEXT_LENGTH } from "../line-reader.js";
import { content } from "../pagers.js";
import { protocolRow } from "../protocol-row.js";
import type { Link, Session, Step } from "../session.js";
import { submitUnanswered } from "../unanswered.js";

const KEYS = { mode, reply: flag(false) };
type ScopeConfig = ConfigWith<typeof KEYS>;

const RATES: Record<string, Mode | undefined> = { N: "pocsag512", F: "pocsag1200", S: "pocsag2400" };
const ERROR = "ERROR\r\n";

function open(config: ScopeConfig, link: Link): Session {
  const reply = (text: string): Step => void (config.reply && link.send(text));
  const refuse = (reason: string): Step => {
    link.warn(reason);
    return reply(ERROR);
  };
  return lineSession(config.timeout_s ?? 30, {
    refuse,
    async line(line) {
      const match = /^([AN])([NFS]?)(\d{7})([A-D])(.*)$/s.exec(line);
      if (!match) return refuse("a line is not of the form AF1200345Dtext");
      const [, type, rate, capcode, beep, bytes] = match;
      const text = textFromHost(bytes);
      const page = {
        capcode: Number(capcode),
        ...content(type === "A" ? "alpha" : "numeric", text),
        mode: RATES[rate] ?? config.mode,
        function: "ABCD".indexOf(beep),
      };
      if (!config.reply) return submitUnanswered(link, [page]);
      if (text.length > MAX_TEXT_LENGTH) return refuse(`the text is over ${MAX_TEXT_LENGTH} characters`);
      const { accepted } = await link.submit([page]);
      return reply(accepted ? "Page Queued Okay\r\n" : ERROR);
    },
  });
}

export const scope = protocolRow({
  keys: KEYS,
  create(config) {
    return { open: (link) => open(config, link), refusal: config.reply ? ERROR : "" };
  },
});
