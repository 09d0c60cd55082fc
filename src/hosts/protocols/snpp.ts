// SNPP, levels 1 and 2 (RFC 1861).
import { textFromHost, textToHost } from "../ascii.js";
import { BY_ID_OR_CAPCODE, type ConfigWith, login, type Pager } from "../host-keys.js";
import { LineReader, OVERLONG } from "../line-reader.js";
import { LoginGuard } from "../login.js";
import { findPager, pagerConflicts, pagerPages, pageTo } from "../pagers.js";
import { protocolRow } from "../protocol-row.js";
import type { HostServices, Link, Session, Step } from "../session.js";
import type { PageRequest, Refused } from "../station-port.js";

const KEYS = { ...BY_ID_OR_CAPCODE, login };
type SnppConfig = ConfigWith<typeof KEYS>;

const MAX_RECIPIENTS = 100;
const MAX_MESSAGE_BYTES = 4096;
const LOGIN_ATTEMPTS = 3;
const DEFAULT_TIMEOUT_S = 60;
const HELP = [
  "PAGEr id, MESSage text, SEND, RESEt, QUIT, HELP",
  "DATA, LOGIn user password, SUBJect text, CALLerid id",
  "For the next PAGEr: LEVEl 0-11, ALERt 0|1, COVErage channel, HOLDuntil YYMMDDHHMM[SS] [+hhmm]",
];

type Delivery = Pick<PageRequest, "priority" | "channel" | "notBefore">;

interface Draft {
  recipients: { pager: Pager; delivery: Delivery }[];
  /** Applies to the next recipient only. */
  delivery: Delivery;
  message?: string;
  subject?: string;
  caller?: string;
}

/** Unix milliseconds. With no offset the time is the station's local time. */
function parseHoldTime(argument: string): number | undefined {
  const match = /^(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)?(?:\s*([+-]\d\d)(\d\d))?$/.exec(argument);
  if (!match) return undefined;
  const [, year, month, day, hour, minute, second = "00", offsetHours, offsetMinutes] = match;
  const written = `20${year}-${month}-${day}T${hour}:${minute}:${second}`;
  const time = Date.parse(offsetHours ? `${written}${offsetHours}:${offsetMinutes}` : written);
  // Date.parse would turn 30 February into March.
  return Number.isNaN(time) || !new Date(`${written}Z`).toISOString().startsWith(written) ? undefined : time;
}

function refusalReply({ refusal, message }: Refused): string {
  return `${refusal === "queue-full" || refusal === "unavailable" ? 554 : 550} ${textToHost(message)}`;
}

class SnppSession implements Session {
  #lines = new LineReader(MAX_MESSAGE_BYTES);
  #draft: Draft = { recipients: [], delivery: {} };
  /** The message so far, while DATA is being read. */
  #data: { text: string; overlong: boolean } | undefined;
  #loggedIn = false;
  #failedLogins = 0;
  #begun = false;

  constructor(
    private readonly config: SnppConfig,
    private readonly services: HostServices,
    private readonly guard: LoginGuard,
    private readonly link: Link,
  ) {
    this.#reply("220 pagewave SNPP gateway ready");
  }

  accept(byte: number): Step {
    const line = this.#lines.push(byte);
    if (line === undefined) return undefined;
    this.#begun = true;
    if (this.#data) return this.#dataLine(this.#data, line);
    if (line === OVERLONG) return this.#reply("500 Line too long");
    // Decoded first, since the last byte of a UTF-8 à would pass for a space.
    const [, word, argument] = /^\s*(\S*)\s*(.*)$/s.exec(textFromHost(line)) ?? [];
    return word ? this.#command(word.slice(0, 4).toUpperCase(), argument) : undefined;
  }

  midRequest(): boolean {
    return this.#lines.midLine || this.#data !== undefined;
  }

  awaitingLogin(): boolean {
    return this.config.login !== undefined && !this.#loggedIn;
  }

  patienceMs(): number | undefined {
    const active = this.link.incoming || this.#begun || this.#lines.midLine;
    return active ? (this.config.timeout_s ?? DEFAULT_TIMEOUT_S) * 1000 : undefined;
  }

  silence(): Step {
    return this.#hangUp("421 Timeout, goodbye");
  }

  #command(command: string, argument: string): Step {
    switch (command) {
      case "QUIT":
        return this.#hangUp("221 Goodbye");
      case "HELP":
        return this.#reply(...HELP.map((line) => `214 ${line}`), "250 End of help");
      case "LOGI":
        return this.#logIn(argument);
      case "RESE":
        this.#draft = { recipients: [], delivery: {} };
        return this.#reply("250 Reset");
    }
    if (!/^(PAGE|MESS|DATA|SEND|LEVE|ALER|COVE|HOLD|CALL|SUBJ)$/.test(command)) {
      return this.#reply("500 Command not implemented");
    }
    if (this.awaitingLogin()) return this.#reply("550 Log in first");
    return command === "SEND" ? this.#send() : this.#reply(this.#amendDraft(command, argument));
  }

  /** Gives the reply. */
  #amendDraft(command: string, argument: string): string {
    const draft = this.#draft;
    const value = argument.trim();
    if ((command === "MESS" || command === "DATA") && draft.message !== undefined) return "503 Message already entered";
    if (command !== "DATA" && value === "") return "550 A value is needed";
    switch (command) {
      case "PAGE":
        return this.#addRecipient(value.split(/\s/)[0]);
      case "DATA":
        this.#data = { text: "", overlong: false };
        return "354 Send the message, then a line with only a full stop";
      case "MESS":
        draft.message = argument;
        break;
      case "SUBJ":
        draft.subject = value;
        break;
      case "CALL":
        draft.caller = value;
        break;
      case "LEVE":
        if (!/^(0?\d|1[01])$/.test(value)) return "550 The level must be 0 to 11";
        draft.delivery.priority =
          Number(value) === 0 ? "high" : Number(value) >= 2 && Number(value) <= 7 ? "low" : undefined;
        break;
      case "ALER":
        if (value !== "0" && value !== "1") return "550 The alert must be 0 or 1";
        break;
      case "COVE":
        draft.delivery.channel = value;
        break;
      case "HOLD": {
        const notBefore = parseHoldTime(value);
        if (notBefore === undefined) return "550 The time must be YYMMDDHHMMSS, with +hhmm or -hhmm if not local";
        draft.delivery.notBefore = notBefore;
      }
    }
    return "250 OK";
  }

  #addRecipient(id: string): string {
    const { recipients, delivery } = this.#draft;
    if (recipients.length >= MAX_RECIPIENTS) return `552 At most ${MAX_RECIPIENTS} pagers`;
    this.#draft.delivery = {};
    const pager = findPager(this.config, id);
    if (!pager) return "550 Invalid pager ID";
    const trial = { ...pageTo(pager, "", this.config), channel: this.config.channel, ...delivery };
    const refused = this.services.station.check(trial);
    if (refused) return refusalReply(refused);
    recipients.push({ pager, delivery });
    return "250 Pager ID accepted";
  }

  #dataLine(data: { text: string; overlong: boolean }, line: string | typeof OVERLONG): Step {
    if (line !== ".") {
      if (line === OVERLONG || data.text.length + line.length > MAX_MESSAGE_BYTES) data.overlong = true;
      else data.text += `${textFromHost(line).replace(/^\./, "")}\n`;
      return undefined;
    }
    this.#data = undefined;
    const message = data.text.trimEnd();
    if (data.overlong || message === "") return this.#reply(`550 Message ${data.overlong ? "too long" : "is empty"}`);
    this.#draft.message = message;
    return this.#reply("250 OK");
  }

  async #send(): Promise<void> {
    const { recipients, message, subject, caller } = this.#draft;
    if (recipients.length === 0 || message === undefined) return this.#reply("503 A pager and a message are needed");
    this.#draft = { recipients: [], delivery: {} };
    const text = `${subject ? `${subject}: ` : ""}${message}${caller ? ` (${caller})` : ""}`;
    const pages = recipients.map(({ pager, delivery }) => ({ ...pageTo(pager, text, this.config), ...delivery }));
    const submission = await this.link.submit(pages);
    return this.#reply(submission.accepted ? "250 Message queued" : refusalReply(submission));
  }

  #logIn(argument: string): Step {
    const { login } = this.config;
    this.#loggedIn = !login || this.guard.admits(this.link, argument.trim().replace(/\s+/, ":"), login);
    if (this.#loggedIn) return this.#reply("250 Login accepted");
    if (++this.#failedLogins < LOGIN_ATTEMPTS) return this.#reply("550 Invalid login or password");
    return this.#hangUp("421 Too many wrong logins, goodbye");
  }

  #hangUp(reply: string): Step {
    this.link.hangUp();
    return this.#reply(reply);
  }

  #reply(...lines: string[]): Step {
    return void this.link.send(lines.map((line) => `${line}\r\n`).join(""));
  }
}

export const snpp = protocolRow({
  keys: KEYS,
  login: (config) => ({ key: "login", isSet: config.login !== undefined }),
  ownPages: pagerPages,
  conflicts: pagerConflicts,
  create(config, services) {
    const guard = new LoginGuard(services.clock);
    return {
      open: (link) => new SnppSession(config, services, guard, link),
      refusal: "421 Service not available, goodbye\r\n",
    };
  },
});
