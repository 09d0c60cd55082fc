// The Salcom message protocol of the 20-90 and 12-62.
//
//   host      ca1200345 4 Pump 3 low CR
//   station   ca12003454 CR  once stored;  space "Page Sent" CR LF  once radiated
import { PagewaveError } from "../../common/errors.js";
import { CR } from "../ascii.js";
import type { ConfigOf } from "../config.js";
import { lineSession } from "../line-reader.js";
import type { HostServices, Link, HostProtocol, Session, Step } from "../session.js";
import { attempt, firmwareVersion } from "../setting-values.js";
import { formatSalcomLine, parseSalcomLine } from "./salcom-line.js";
import { SALCOM_SETTINGS, type SalcomUnit } from "./salcom-settings.js";

const ERROR = "ERROR";
const MODEL = "SALCOM 20-90-0000";
const DEFAULT_SENT_RESPONSE = "Page Sent";

/** Gives the reply. */
function runCommand(line: string, config: ConfigOf<"salcom">, unit: SalcomUnit): string {
  const [, name, operator, value] = /^([^=?]*)([=?]?)(.*)$/s.exec(line) ?? [];
  const command = name.toUpperCase();
  const isQuery = operator === "?" && value === "";
  const setting = command.startsWith("*PSD_") ? SALCOM_SETTINGS.get(command.slice(5)) : undefined;
  if (isQuery && command === "SN") return `${MODEL} ${firmwareVersion()} 00000000`;
  if (isQuery && command === "*RSS") {
    const { lastPageDb, nowDb } = unit.station.levels();
    return [lastPageDb, nowDb].map((level = 0) => Math.max(0, Math.round(-level))).join(",");
  }
  if (isQuery && setting) return String(setting.read(unit));
  if (!config.control) throw new PagewaveError("a command was refused, since control = false");
  if (operator === "=" && setting) {
    setting.write(unit, value);
    return "OK";
  }
  if (command !== "RES") throw new PagewaveError("unknown command");
  unit.station.restart();
  unit.spacing = undefined;
  unit.sentResponse = config.sent_response ?? DEFAULT_SENT_RESPONSE;
  return `${MODEL} ${firmwareVersion()} Rel`;
}

function open(config: ConfigOf<"salcom">, unit: SalcomUnit, link: Link): Session {
  const reply = (line: string): Step => void link.send(`${line}\r\n`);
  const refuse = (reason: string): Step => {
    link.warn(reason);
    return reply(ERROR);
  };
  const page = (line: string): Step => {
    const { page, echo } = parseSalcomLine(line);
    const { sentResponse } = unit;
    const stored = link.submit([page], (outcome) => {
      if (outcome !== "sent") reply(ERROR);
      else if (sentResponse !== "0") reply(sentResponse === "1" ? ` [SENT]${line}` : ` ${sentResponse}`);
    });
    return stored.then(({ accepted }) => (accepted ? link.send(echo + CR) : reply(ERROR)));
  };
  return {
    ...lineSession(config.timeout_s ?? 30, {
      refuse,
      line(line) {
        // Two units wired together would otherwise answer each other's ERROR for ever.
        if (line === ERROR) return undefined;
        const isCommand = /^(\*|SN\?$|RES$)/i.test(line);
        return attempt(() => (isCommand ? reply(runCommand(line, config, unit)) : page(line)), refuse);
      },
    }),
    pageReceived(received) {
      const line = formatSalcomLine(received, received.mode);
      if (line) reply(line);
    },
  };
}

export function salcom(config: ConfigOf<"salcom">, { station }: HostServices): HostProtocol {
  const unit = { station, sentResponse: config.sent_response ?? DEFAULT_SENT_RESPONSE };
  return { open: (link) => open(config, unit, link), refusal: `${ERROR}\r\n` };
}
