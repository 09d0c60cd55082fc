/** The one way by which a page from the air reaches the inputs and outputs. */
import type { Page } from "../../../codec/page.js";
import { RecentKeys } from "../../../common/recent-keys.js";
import type { OutputChange } from "../../../hosts/io-port.js";
import { isInRanges, pageKey } from "../../page-rules.js";
import { echoKeysOf, rapidKey } from "../../repeater.js";
import type { Acknowledgements } from "../acknowledgements.js";
import type { CONTROL_PROTOCOLS } from "../config.js";
import { entriesOf } from "../outputs.js";
import { actOnRelayStrings, triggerChannel } from "./salcom.js";
import type { Unit } from "./unit.js";
import type { WteUnit } from "./wte.js";

/** How long a page of our own may take to come back through a repeater, whose delay can be 24 s. */
const OWN_PAGE_MS = 30_000;

/** True if the page is to be answered, should it ask. */
type Handler = (page: Page, cause: string, unit: Unit, wte: WteUnit) => boolean;

const HANDLERS: Record<(typeof CONTROL_PROTOCOLS)[number], Handler> = {
  wte: (page, cause, _, wte) => wte.heard(page, `WTE control in ${cause}`),
  salcom(page, given, unit) {
    const { text, alternative } = page;
    const cause = `a relay string in ${given}`;
    // A few digits can read as text too, and the receiver may have chosen that reading.
    const digits = alternative?.type === "numeric" && /^\d+$/.test(alternative.text) ? alternative.text : "";
    if (!actOnRelayStrings(unit, { text, cause, page })) actOnRelayStrings(unit, { text: digits, cause, page });
    return false;
  },
  ranges(page, cause, unit) {
    for (const { capcodes, output, channel, on } of unit.config.io.range) {
      if (!isInRanges(page, capcodes)) continue;
      if (output) unit.outputs.drive({ digital: { [output]: on } }, cause);
      if (channel) triggerChannel(unit, channel, on, { text: page.text, cause, page });
    }
    return false;
  },
};

export class ControlGate {
  private readonly ownPages: RecentKeys;

  constructor(
    private readonly unit: Unit,
    private readonly wte: WteUnit,
    private readonly acknowledgements: Acknowledgements,
  ) {
    this.ownPages = new RecentKeys(unit.clock);
    unit.events.on("job", ({ page, rapid, origin, attempts }) => {
      if (attempts === 0 || origin === "forward") return;
      this.ownPages.remember(rapid ? rapidKey(page) : pageKey(page), OWN_PAGE_MS);
    });
  }

  /** Whether we lately sent a page just like it. */
  isOwn(page: Page): boolean {
    return echoKeysOf(page).some((key) => this.ownPages.has(key));
  }

  /** Takes any page but an echo of our own transmitter. */
  heard(page: Page): void {
    if (!this.mayAct(page) || this.isOwn(page)) return;
    // A reply drives nothing, so it needs no entry in `io.control`.
    this.acknowledgements.heard(page.text);
    const { config, outputs, signals } = this.unit;
    const commands: OutputChange[] = [];
    const onCommand = (command: OutputChange): void => void commands.push(command);
    const onChange = (): void => signals.noteDrivenFromAir();
    outputs.on("command", onCommand).on("change", onChange);
    const answers = [...new Set(config.io.control)].map((protocol) =>
      HANDLERS[protocol](page, `a page to ${page.capcode}`, this.unit, this.wte),
    );
    outputs.off("command", onCommand).off("change", onChange);
    const wasCarriedOut = (): boolean => commands.every((command) => this.wasCarriedOut(command));
    if (answers.includes(true) && wasCarriedOut()) this.wte.responder.heard(page, wasCarriedOut);
  }

  /** False if the wire of an output has failed, or none of those named takes commands. */
  private wasCarriedOut(command: OutputChange): boolean {
    const { outputs, hasWireProblem } = this.unit;
    const [digital, analog] = [entriesOf(command.digital), entriesOf(command.analog)];
    const isRefused = digital.length > 0 && analog.length === 0 && digital.every(([number]) => outputs.refusal(number));
    return (
      !isRefused &&
      !digital.some(([number]) => hasWireProblem("output", number)) &&
      !analog.some(([number]) => hasWireProblem("analog-output", number))
    );
  }

  /** Keyword lists choose what people see, and have no say here. */
  private mayAct(page: Page): boolean {
    const ranges = this.unit.settings.current.rxRanges.filter(({ low }) => low > 0);
    if (this.unit.config.io.encrypted_only && page.encryption !== "ok") return false;
    return page.complete && (ranges.length === 0 || isInRanges(page, ranges));
  }
}
