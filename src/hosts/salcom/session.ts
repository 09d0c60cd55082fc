// The Salcom message protocol of the 20-90 and 12-62.
//
//   host      ca1200345 4 Pump 3 low CR
//   station   ca12003454 CR  once stored;  space "Page Sent" CR LF  once radiated
import { CR } from "../ascii.js";
import { lineSession } from "../line-reader.js";
import { protocolRow } from "../protocol-row.js";
import type { Link, Session, Step } from "../session.js";
import { attempt } from "../setting-values.js";
import { runCommand } from "./commands.js";
import { formatSalcomLine, parseSalcomLine } from "./page-line.js";
import { SALCOM_KEYS, type SalcomUnit, savedPort, sentResponseOf } from "./unit.js";

const ERROR = "ERROR";

function open(unit: SalcomUnit, link: Link): Session {
  const reply = (line: string): Step => void link.send(`${line}\r\n`);
  const refuse = (reason: string): Step => {
    link.warn(reason);
    return reply(ERROR);
  };
  const page = (line: string): Step => {
    const { page, echo } = parseSalcomLine(line);
    const sentResponse = sentResponseOf(unit);
    const stored = link.submit([page], (outcome) => {
      if (outcome !== "sent") reply(ERROR);
      else if (sentResponse !== "0") reply(sentResponse === "1" ? ` [SENT]${line}` : ` ${sentResponse}`);
    });
    return stored.then(({ accepted }) => (accepted ? link.send(echo + CR) : reply(ERROR)));
  };
  // A command may wait for the disk, so a run of them takes turns with the timers of the outputs.
  const command = (line: string): Step => Promise.resolve(reply(runCommand(unit, line)));
  return {
    ...lineSession(unit.config.timeout_s ?? 30, {
      refuse,
      line(line) {
        // Two units wired together would otherwise answer each other's ERROR for ever.
        if (line === ERROR) return undefined;
        const isCommand = /^(\*|SN\?$|RES$)/i.test(line);
        return attempt(() => (isCommand ? command(line) : page(line)), refuse);
      },
    }),
    pageReceived(received) {
      const line = formatSalcomLine(received, received.mode);
      if (line) reply(line);
    },
  };
}

export const salcom = protocolRow({
  keys: SALCOM_KEYS,
  create(config, { station, log }) {
    const unit = { station, config, port: savedPort(station, config) };
    const { serialLine } = unit.port;
    if (serialLine) log(`the port runs at ${serialLine.baud} ${serialLine.framing}, as *PSD_BAUDRATE set it`);
    return { open: (link) => open(unit, link), refusal: `${ERROR}\r\n`, serialLine };
  },
});
