// The Hayes AT port of STI's transmitters.
//
//   host      ATS54P90 CR
//   station   1 CR LF  0 CR LF  OK CR LF
import { text, whole } from "../../common/config-values.js";
import { PagewaveError } from "../../common/errors.js";
import type { ConfigWith } from "../host-keys.js";
import { lineSession } from "../line-reader.js";
import { liveConfig } from "../live-config.js";
import { LoginGuard } from "../login.js";
import { protocolRow } from "../protocol-row.js";
import type { Link, Session, Step } from "../session.js";
import { parseCommandLine, withoutErasures } from "./command-line.js";
import { runCommand } from "./commands.js";
import { hashPassword, PASSWORD_FORM, PASSWORD_RULE } from "./password.js";
import { type AtUnit, GENERAL_ERROR, RegisterError } from "./register.js";

const KEYS = {
  password: text(PASSWORD_FORM, PASSWORD_RULE).optional(),
  tcp_idle_s: whole(0, 65_535).default(0),
  udp_idle_s: whole(20, 600).default(600),
};
type AtConfig = ConfigWith<typeof KEYS>;

const DEFAULT_TIMEOUT_S = 30;
const OK = "OK";
const ERROR = "ERROR";

function open(unit: AtUnit, currentConfig: () => AtConfig, guard: LoginGuard, link: Link): Session {
  const { password, listen, timeout_s = DEFAULT_TIMEOUT_S } = currentConfig();
  const savedHash = (): string | null => unit.station.settings().devicePasswordHash;
  // Whoever is at the serial port is at the machine, and can replace a password that has been forgotten.
  let isLoggedIn = listen?.scheme === "serial" || (savedHash() ?? password) === undefined;
  const reply = (...lines: (string | number)[]): Step => void link.send(lines.map((line) => `${line}\r\n`).join(""));

  function refuse(message: string, errorNumber = GENERAL_ERROR): Step {
    if (isLoggedIn) unit.lastError = { errorNumber, message: message.replaceAll("µ", "u").replace(/[^ -~]/gu, "?") };
    link.warn(message);
    return reply(ERROR);
  }

  async function logIn(given: string): Promise<void> {
    const hash = savedHash();
    isLoggedIn = hash
      ? guard.admits(link, await hashPassword(given, hash), hash)
      : password === undefined || guard.admits(link, given, password);
    reply(isLoggedIn ? OK : ERROR);
    if (!isLoggedIn) link.hangUp();
  }

  async function command(line: string): Promise<void> {
    try {
      const isLeaving = /^ *AT *O *$/i.test(line);
      reply(...(isLeaving ? [] : await runCommand(unit, parseCommandLine(line))), OK);
      if (isLeaving) link.hangUp();
    } catch (error) {
      if (!(error instanceof PagewaveError)) throw error;
      refuse(error.message, error instanceof RegisterError ? error.errorNumber : GENERAL_ERROR);
    }
  }

  function idleLimitMs(): number | undefined {
    const { tcp_idle_s, udp_idle_s } = currentConfig();
    if (listen?.scheme === "udp") return isLoggedIn ? 1000 * udp_idle_s : undefined;
    if (!link.incoming) return undefined;
    return 1000 * (isLoggedIn ? tcp_idle_s : timeout_s) || undefined;
  }

  const lines = lineSession(timeout_s, {
    refuse,
    line(typed) {
      const line = withoutErasures(typed);
      // A line that echoes would otherwise have each result answered with ERROR for ever.
      if (line === ERROR || line === OK) return undefined;
      return isLoggedIn ? command(line) : logIn(line);
    },
  });
  if (!isLoggedIn && link.incoming) link.send("Password: ");
  return {
    ...lines,
    awaitingLogin: () => !isLoggedIn,
    patienceMs: () => lines.patienceMs() ?? idleLimitMs(),
    silence: () => (lines.midRequest() ? lines.silence() : void link.hangUp()),
  };
}

export const stiAt = protocolRow({
  keys: KEYS,
  login: ({ password }) => ({ key: "password", isSet: password !== undefined }),
  create(config, { station, clock }) {
    const unit: AtUnit = { station, source: config.name, lastError: { errorNumber: 0, message: "No error" } };
    const [current, guard] = [liveConfig(config, station), new LoginGuard(clock)];
    return { open: (link) => open(unit, current, guard, link), refusal: "BUSY\r\n" };
  },
});
