// TAP (PET) 1.8, as the paging terminal.
//
//   sender    CR         ESC PG1 password CR             STX id CR text CR ETX sum CR          EOT CR
//   terminal      ID= CR                     ACK CR ESC [p CR                          ACK CR         ESC EOT CR
import { flag, oneOf, seconds, text } from "../../common/config-values.js";
import {
  ACK,
  bytesOf,
  CR,
  EOT,
  ESC,
  ETB,
  ETX,
  LF,
  NAK,
  RS,
  STX,
  textFromHost,
  unescapeControls,
  US,
  XOFF,
  XON,
} from "../ascii.js";
import { BY_ID_OR_CAPCODE, type ConfigWith, framingOf } from "../host-keys.js";
import { LineReader, OVERLONG } from "../line-reader.js";
import { liveConfig } from "../live-config.js";
import { LoginGuard } from "../login.js";
import { findPager, pagerConflicts, pagerPages, pageTo } from "../pagers.js";
import { BlockParity, sevenBit } from "../parity.js";
import { protocolRow } from "../protocol-row.js";
import type { Link, Session, Step } from "../session.js";
import type { Refusal } from "../station-port.js";
import type { Tally, TapState } from "../tally.js";

const KEYS = {
  ...BY_ID_OR_CAPCODE,
  password: text(/^[!-~]{1,6}$/, "1 to 6 ASCII characters, in quotes").optional(),
  stay_logged_in: flag(false),
  implied_login: oneOf(["off", "PG1", "PG3"]).default("off"),
  detect_numeric: flag(false),
  function_suffix: oneOf(["none", "letter", "digit"]).default("none"),
  line_end: oneOf(["cr", "crlf"]).default("cr"),
  character_timeout_s: seconds(0.5, 10).default(10),
};
type TapConfig = ConfigWith<typeof KEYS>;
const USUAL_FRAMING = "7E1";

const MAX_BLOCK_DATA = 250;
const MAX_PAGE_DATA = 4096;
const RETRIES = 3;
const DEFAULT_TIMEOUT_S = 30;
const HANG_UP = ESC + EOT;
/** Any other third field is taken as text, which must not be lost. */
const ZONE = /^(\d{1,4}|.)$/;
const FUNCTION_SUFFIXES = { none: "", letter: "ABCD", digit: "1234" };
const REFUSALS: Record<Refusal, string> = {
  "bad-capcode": "511 Invalid pager ID",
  "bad-text": "515 Message has a character that cannot be sent",
  "too-long": "513 Message too long",
  unsupported: "515 Page cannot be sent by this station",
  duplicate: "516 Duplicate page",
  "queue-full": "512 Queue full, try later",
  unavailable: "512 Cannot take pages, try later",
};

/** The standard adds 7-bit values. Senders of 8-bit text do that too, or add whole bytes. */
function checksums(block: string): string[] {
  return [0x7f, 0xff].map((mask) => {
    const sum = bytesOf(block).reduce((total, byte) => total + (byte & mask), 0);
    return String.fromCharCode(...[8, 4, 0].map((shift) => 0x30 + ((sum >> shift) & 15)));
  });
}

const isFlowControl = (character: string): boolean => character === XON || character === XOFF;

interface Block {
  parity: BlockParity;
  /** As received, with any parity. */
  data: string;
  terminator?: string;
  checksum: string;
}

class TapSession implements Session {
  #lines = new LineReader(MAX_BLOCK_DATA);
  #prompted = false;
  /** Set once logged in. */
  #service: string | undefined;
  #block: Block | undefined;
  /** The data of this page's earlier blocks. */
  #earlier = "";
  #failures = 0;

  constructor(
    private readonly currentConfig: () => TapConfig,
    private readonly guard: LoginGuard,
    private readonly tally: Tally,
    private readonly link: Link,
  ) {
    tally.tapSessions.add(this);
  }

  private get config(): TapConfig {
    return this.currentConfig();
  }

  /** A password in the file outranks an implied login that was saved before it was set. */
  get #impliedLogin(): TapConfig["implied_login"] {
    return this.config.password ? "off" : this.config.implied_login;
  }

  get state(): TapState {
    if (!this.#block) return this.#service ? "logged-in" : this.#prompted ? "logon" : "idle";
    if (this.#block.terminator !== undefined) return "checksum";
    const fieldsEnded = [...(this.#earlier + this.#block.data)].filter(
      (each) => sevenBit(each.charCodeAt(0)) === CR,
    ).length;
    return fieldsEnded === 0 ? "capcode" : fieldsEnded > 1 && this.#service === "PG3" ? "destination" : "message";
  }

  closed(): void {
    this.tally.tapSessions.delete(this);
  }

  accept(byte: number): Step {
    // A serial server may put these in with no parity.
    if (isFlowControl(String.fromCharCode(byte))) return undefined;
    const character = this.#block?.parity.take(byte) ?? sevenBit(byte);
    if (character === STX && this.#impliedLogin !== "off") this.#service ??= this.#impliedLogin;
    if (character === STX && this.#service) {
      this.#lines.take();
      this.#block = {
        parity: new BlockParity(byte, this.link.line?.framing ?? framingOf(this.config, USUAL_FRAMING)),
        data: "",
        checksum: "",
      };
      return undefined;
    }
    if (this.#block) return this.#blockCharacter(this.#block, character, byte);
    if (isFlowControl(character)) return undefined;
    const line = this.#lines.push(byte & 0x7f);
    if (line === OVERLONG) return this.#hangUp(this.#service ? "502 Unexpected characters" : "507 Invalid login");
    return line === undefined ? undefined : this.#line(line);
  }

  midRequest(): boolean {
    return this.#block !== undefined;
  }

  awaitingLogin(): boolean {
    return !this.#service;
  }

  patienceMs(): number | undefined {
    const { character_timeout_s, timeout_s = DEFAULT_TIMEOUT_S, stay_logged_in } = this.config;
    if (this.#block) return character_timeout_s * 1000;
    const mayIdle = this.#service ? stay_logged_in : !this.#prompted && !this.link.incoming;
    return (mayIdle || this.#impliedLogin !== "off") && !this.#earlier ? undefined : timeout_s * 1000;
  }

  silence(): Step {
    if (!this.#block) return this.#hangUp("501 Timed out");
    this.#block = undefined;
    this.link.warn("a block was never finished");
    return undefined;
  }

  #line(line: string): Step {
    if (line.endsWith(EOT)) return this.#hangUp("115 Goodbye");
    if (line.includes(ESC)) return this.#logIn(line.slice(line.lastIndexOf(ESC) + 1));
    if (line !== "" && this.#service) return this.#hangUp("502 Unexpected characters");
    if (line !== "" && this.#prompted) return this.#retry("507 Invalid login", "507 Invalid login");
    // Also when logged in: on a serial line, a sender that has restarted begins again with CR.
    this.#prompted = true;
    return this.#reply("ID=");
  }

  #logIn(request: string): Step {
    const [service, given] = [request.slice(0, 3), request.slice(3)];
    const { password } = this.config;
    this.#prompted = true;
    if (!/^[A-Z]{2}\w$/.test(service)) return this.#retry("507 Invalid login", "507 Invalid login");
    if (service !== "PG1" && service !== "PG3") return this.#hangUp("508 Service not supported");
    if (password && !this.guard.admits(this.link, given, password)) return this.#hangUp("509 Invalid password");
    this.#service = service;
    this.#earlier = "";
    this.#failures = 0;
    return this.#reply("110 1.8", ACK, `${ESC}[p`);
  }

  #blockCharacter(block: Block, character: string, byte: number): Step {
    const overlong = block.data.length > MAX_BLOCK_DATA;
    if (block.terminator === undefined) {
      if (character === ETX || character === ETB || character === US) block.terminator = character;
      else if (!overlong && (block.data += String.fromCharCode(byte)).length > MAX_BLOCK_DATA)
        return this.#refuse("513 Block too long");
      return undefined;
    }
    if (character !== CR && character !== LF) {
      if (!isFlowControl(character)) block.checksum = (block.checksum + character).slice(0, 4);
      return undefined;
    }
    this.#block = undefined;
    // So that the other half of a CR LF is not taken for a wake-up.
    this.#lines.push(character.charCodeAt(0));
    return overlong ? undefined : this.#blockEnded(block);
  }

  #blockEnded(block: Block): Step {
    const received = block.parity.read(block.data)?.replaceAll(XON, "").replaceAll(XOFF, "");
    if (received === undefined)
      this.link.warn("a block has a parity error; if the host sends 8-bit text, check framing");
    if (received === undefined || !checksums(STX + received + block.terminator).includes(block.checksum)) {
      this.tally.add("tap", "checksum errors");
      return this.#retry("514 Checksum error", "503 Too many checksum errors");
    }
    this.#failures = 0;
    const data = (this.#earlier + received).slice(0, MAX_PAGE_DATA + 1);
    this.#earlier = block.terminator === ETX ? "" : data;
    if (block.terminator !== ETX) return this.#reply("111 Continue", ACK);
    return data.length > MAX_PAGE_DATA ? this.#refuse(REFUSALS["too-long"]) : this.#page(data);
  }

  async #page(data: string): Promise<void> {
    const fields = data.replace(/\r$/, "").split(CR).map(unescapeControls);
    if (fields.length < 2) return this.#refuse("515 Expected a pager ID and a message");
    if (this.#service === "PG3" && ZONE.test(fields[2] ?? "")) fields.splice(2, 1);
    const id = fields[0].trim();
    // Some senders always send a fixed number of fields.
    const lines = fields.slice(1, Math.max(1, fields.findLastIndex(Boolean)) + 1);
    const text = textFromHost(lines.join(LF));
    const suffix = id ? FUNCTION_SUFFIXES[this.config.function_suffix].indexOf(id.slice(-1)) : -1;
    const pager = findPager(this.config, suffix < 0 ? id : id.slice(0, -1));
    if (!pager) return this.#refuse(this.config.strict_pagers && id ? REFUSALS["bad-capcode"] : "510 Illegal pager ID");
    if (pager.type === "tone" && text) return this.#refuse("504 Pager is tone only");
    const numeric = this.config.detect_numeric && /^[\d!U\-[\] ]+$/.test(text);
    const type = pager.type ?? (numeric ? "numeric" : "alpha");
    // STI writes the spare numeric value as "!", and the codec as ".".
    const shown = type === "numeric" ? text.replaceAll("!", ".") : text;
    const page = pageTo({ ...pager, type }, shown, this.config, suffix < 0 ? undefined : suffix);
    const submission = await this.link.submit([page]);
    this.tally.add("tap", submission.accepted ? "accepted" : "refused");
    if (submission.accepted) return this.#reply("211 Queued", ACK);
    const notDigits = submission.refusal === "bad-text" && type === "numeric";
    return this.#reply(notDigits ? "505 Pager is numeric only" : REFUSALS[submission.refusal], RS);
  }

  #retry(message: string, lastMessage: string): Step {
    if (++this.#failures > RETRIES) return this.#hangUp(lastMessage);
    this.link.warn(message);
    return this.#reply(message, NAK);
  }

  #refuse(message: string): Step {
    this.tally.add("tap", "refused");
    this.#earlier = "";
    this.link.warn(message);
    return this.#reply(message, RS);
  }

  #hangUp(message: string): Step {
    const failed = message.startsWith("5");
    if (failed) this.link.warn(message);
    if (failed || !this.#service || !this.config.stay_logged_in) this.link.hangUp();
    this.#earlier = "";
    return this.#reply(message, HANG_UP);
  }

  #reply(...lines: string[]): Step {
    const end = this.config.line_end === "crlf" ? CR + LF : CR;
    return void this.link.send(lines.join(end) + end);
  }
}

export const tap = protocolRow({
  keys: KEYS,
  sevenBitFraming: USUAL_FRAMING,
  login: ({ password }) => ({ key: "password", isSet: password !== undefined }),
  ownPages: pagerPages,
  *conflicts(config) {
    yield* pagerConflicts(config);
    if (config.password && config.implied_login !== "off") {
      yield ["implied_login", 'must be "off" when there is a password'];
    }
  },
  create(config, { clock, station }) {
    const current = liveConfig(config, station);
    const guard = new LoginGuard(clock);
    return {
      open: (link) => new TapSession(current, guard, station.tally, link),
      refusal: `115 Goodbye${CR}${HANG_UP}${CR}`,
    };
  },
});
