// A TReX host port: a login, then `*` commands among pages in WT, CUSTOM or RAW, which those commands can switch.
import { CR, LF, textToHost } from "../ascii.js";
import { lineSession, restOfEnding } from "../line-reader.js";
import { LoginGuard } from "../login.js";
import { protocolRow } from "../protocol-row.js";
import { formatCustomLine, takeCustomLine } from "../protocols/custom.js";
import { formatRaw, RawInput } from "../protocols/raw.js";
import { formatWtLine, takeWtLine, WT_ERROR } from "../protocols/wt.js";
import { DEFAULT_GAP_MS, type LinkAddress, SerialLink } from "../serial-link.js";
import type { HeardPage, HostProtocol, HostServices, Link, Session, Step } from "../session.js";
import { attempt } from "../setting-values.js";
import { Tickets } from "../tickets.js";
import { powerUp, runCommand, versionBanner } from "./commands.js";
import { factorySettings, TREX_KEYS, type TrexConfig, type TrexUnit } from "./unit.js";

const DEFAULT_TIMEOUT_S = 30;

class TrexSession implements Session {
  #locked: boolean;
  #lines: Session;
  #raw: RawInput;
  #data: ReturnType<SerialLink["open"]>;
  /** What could follow as the second half of the line ending just seen. */
  #restOfEnding = "";

  constructor(
    private readonly unit: TrexUnit,
    private readonly guard: LoginGuard,
    serialLink: SerialLink,
    private readonly link: Link,
  ) {
    this.#data = serialLink.open(link);
    this.#raw = new RawInput(unit, link);
    this.#lines = lineSession(this.#timeoutSeconds, {
      line: (line) => this.#line(line),
      refuse: (reason) => this.#refuse(reason),
    });
    this.#locked = unit.port.login !== undefined;
    if (this.#locked) link.send("login:");
    else if (unit.config.banner) this.#reply([versionBanner(unit)]);
  }

  accept(byte: number): Step {
    const character = String.fromCharCode(byte);
    const skip = this.#restOfEnding.includes(character);
    this.#restOfEnding = "";
    if (skip) return undefined;
    const { port, config } = this.unit;
    const command = character === "*" && config.control && this.#raw.betweenMessages;
    const startsData = !this.midRequest() && !command && !this.#locked && this.#isSerialLink;
    if (startsData || this.#data.midRequest()) return this.#data.accept(byte);
    const isRaw = port.input === "RAW" && !this.#locked && !this.#lines.midRequest() && !command;
    if (!isRaw || byte === port.raw.end) this.#restOfEnding = restOfEnding(character);
    return (isRaw ? this.#raw : this.#lines).accept(byte);
  }

  midRequest(): boolean {
    return this.#lines.midRequest() || this.#raw.midRequest() || this.#data.midRequest();
  }

  awaitingLogin(): boolean {
    return this.#locked;
  }

  patienceMs(): number | undefined {
    if (this.#locked && this.link.incoming) return this.#timeoutSeconds * 1000;
    return this.#data.patienceMs() ?? this.#raw.patienceMs() ?? this.#lines.patienceMs();
  }

  silence(): Step {
    if (this.#locked) return this.#refuse("no login came");
    if (this.#data.midRequest()) return this.#data.silence();
    return (this.#raw.midRequest() ? this.#raw : this.#lines).silence();
  }

  pageReceived(heard: HeardPage): void {
    const { unit } = this;
    if (this.#isSerialLink) return this.#data.pageReceived(heard);
    const page = { ...heard, channelWidthHz: unit.port.rxWidthHz };
    if (unit.port.output === "RAW") return this.link.send(formatRaw(page, unit));
    const line = unit.port.output === "WTE" ? formatWtLine(page, unit) : formatCustomLine(page, unit);
    if (line === undefined) this.link.warn(`received capcode ${page.capcode} does not fit the CAP field`);
    else this.link.send(line + CR);
  }

  announce(text: string): void {
    if (!this.#isSerialLink) this.link.send(textToHost(text, "latin1") + CR);
  }

  get #isSerialLink(): boolean {
    return this.unit.station.io.telemetryRole() === "serial-link";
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
      // A command may wait for the disk, so a run of them takes turns with the timers of the outputs.
      return Promise.resolve(this.#reply(attempt(() => runCommand(unit, line), refuse)));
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

function create(config: TrexConfig, services: HostServices): HostProtocol {
  const unit: TrexUnit = { ...services, config, port: factorySettings(config), tickets: new Tickets() };
  const guard = new LoginGuard(services.clock);
  powerUp(unit);
  if (unit.port.input !== "WTE" && !unit.port.capcodes[0] && !unit.port.fields.some(({ type }) => type === "CAP")) {
    services.log("pages have no capcode yet; set capcode for this host, or send *TX_CAP");
  }
  const address = (): LinkAddress => {
    const { capcodes, rate } = unit.port;
    return { capcode: capcodes[0], mode: rate?.mode ?? config.mode, channelWidthHz: rate?.channelWidthHz };
  };
  const serialLink = new SerialLink(services, address, DEFAULT_GAP_MS);
  // A restart from elsewhere leaves this port as it is, but the station must get its unit ID from it again.
  const close = services.station.io.onRestart(() => powerUp({ ...unit }));
  return { open: (link) => new TrexSession(unit, guard, serialLink, link), refusal: WT_ERROR, close };
}

const isTcp = ({ connect, listen }: TrexConfig): boolean => (connect ?? listen)?.scheme === "tcp";

export const trex = protocolRow({
  keys: TREX_KEYS,
  login: (config) => (config.login || isTcp(config) ? { key: "login", isSet: config.login !== undefined } : undefined),
  *conflicts(config) {
    if (config.login && !isTcp(config)) yield ["login", "applies only to TCP with this protocol"];
  },
  create,
});
