// A TReX host port: a login, then `*` commands among pages in WT, CUSTOM or RAW, which those commands can switch.
import { CR, LF } from "../ascii.js";
import { lineSession, restOfEnding } from "../line-reader.js";
import { LoginGuard } from "../login.js";
import { formatCustomLine, takeCustomLine } from "../protocols/custom.js";
import { formatRaw, RawInput } from "../protocols/raw.js";
import { formatWtLine, takeWtLine, WT_ERROR } from "../protocols/wt.js";
import type { HeardPage, HostServices, Link, HostProtocol, Session, Step } from "../session.js";
import { attempt } from "../setting-values.js";
import { powerUp, runCommand } from "./commands.js";
import { factorySettings, type TrexConfig, type TrexUnit } from "./unit.js";

const DEFAULT_TIMEOUT_S = 30;

class TrexSession implements Session {
  #locked: boolean;
  #lines: Session;
  #raw: RawInput;
  /** What could follow as the second half of the line ending just seen. */
  #restOfEnding = "";

  constructor(
    private readonly unit: TrexUnit,
    private readonly guard: LoginGuard,
    private readonly link: Link,
  ) {
    this.#raw = new RawInput(unit, link);
    this.#lines = lineSession(this.#timeoutSeconds, {
      line: (line) => this.#line(line),
      refuse: (reason) => this.#refuse(reason),
    });
    this.#locked = unit.port.login !== undefined;
    if (this.#locked) link.send("login:");
  }

  accept(byte: number): Step {
    const character = String.fromCharCode(byte);
    const skip = this.#restOfEnding.includes(character);
    this.#restOfEnding = "";
    if (skip) return undefined;
    const { port, config } = this.unit;
    const command = character === "*" && config.control && this.#raw.betweenMessages;
    const isRaw = port.input === "RAW" && !this.#locked && !this.#lines.midRequest() && !command;
    if (!isRaw || byte === port.raw.end) this.#restOfEnding = restOfEnding(character);
    return (isRaw ? this.#raw : this.#lines).accept(byte);
  }

  midRequest(): boolean {
    return this.#lines.midRequest() || this.#raw.midRequest();
  }

  awaitingLogin(): boolean {
    return this.#locked;
  }

  patienceMs(): number | undefined {
    if (this.#locked && this.link.incoming) return this.#timeoutSeconds * 1000;
    return this.#raw.patienceMs() ?? this.#lines.patienceMs();
  }

  silence(): Step {
    if (this.#locked) return this.#refuse("no login came");
    return (this.#raw.midRequest() ? this.#raw : this.#lines).silence();
  }

  pageReceived(heard: HeardPage): void {
    const { unit } = this;
    const page = { ...heard, channelWidthHz: unit.port.rxWidthHz };
    if (unit.port.output === "RAW") return this.link.send(formatRaw(page, unit));
    const line = unit.port.output === "WTE" ? formatWtLine(page, unit) : formatCustomLine(page, unit);
    if (line === undefined) this.link.warn(`received capcode ${page.capcode} does not fit the CAP field`);
    else this.link.send(line + CR);
  }

  get #timeoutSeconds(): number {
    return this.unit.config.timeout_s ?? DEFAULT_TIMEOUT_S;
  }

  #line(line: string): Step {
    const { unit, link } = this;
    if (this.#locked) {
      const { login } = unit.port;
      this.#locked = login !== undefined && !this.guard.admits(link, line, login);
      if (this.#locked) link.hangUp();
      return this.#reply([this.#locked ? "ERROR" : "OK"]);
    }
    if (line.startsWith("*") && unit.config.control) {
      const refuse = (reason: string): string[] => {
        link.warn(`command refused: ${reason}`);
        return ["ERROR"];
      };
      return this.#reply(attempt(() => runCommand(unit, line), refuse));
    }
    // Two units wired together would otherwise answer each other's ERROR for ever.
    if (line === "ERROR" && unit.port.input === "WTE") return undefined;
    const take = unit.port.input === "CUSTOM" ? takeCustomLine : takeWtLine;
    return attempt(
      () => take(line, unit, link),
      (reason) => this.#refuse(reason),
    );
  }

  #refuse(reason: string): Step {
    this.link.warn(reason);
    if (!this.#locked) return void this.link.send(WT_ERROR);
    this.link.hangUp();
    return this.#reply(["ERROR"]);
  }

  #reply(lines: string[]): Step {
    return void this.link.send(lines.map((line) => line + CR + LF).join(""));
  }
}

export function trex(config: TrexConfig, services: HostServices): HostProtocol {
  const unit: TrexUnit = { ...services, config, port: factorySettings(config), nextTicket: 0 };
  const guard = new LoginGuard(services.clock);
  powerUp(unit);
  if (unit.port.input !== "WTE" && !unit.port.capcodes[0] && !unit.port.fields.some(({ type }) => type === "CAP")) {
    services.log("pages have no capcode yet; set capcode for this host, or send *TX_CAP");
  }
  return { open: (link) => new TrexSession(unit, guard, link), refusal: WT_ERROR };
}
