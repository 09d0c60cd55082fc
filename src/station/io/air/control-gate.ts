/** The one way by which a page from the air reaches the inputs and outputs. */
import type { Page } from "../../../codec/page.js";
import { RecentKeys } from "../../../common/recent-keys.js";
import { isInRanges, pageKey } from "../../page-rules.js";
import { echoKeysOf, rapidKey } from "../../repeater.js";
import type { Acknowledgements } from "../acknowledgements.js";
import type { CONTROL_PROTOCOLS } from "../config.js";
import { actOnRelayStrings, triggerChannel } from "./salcom.js";
import type { Unit } from "./unit.js";
import type { WteUnit } from "./wte.js";

/** How long a page of our own may take to come back through a repeater, whose delay can be 24 s. */
const OWN_PAGE_MS = 30_000;

type Handler = (page: Page, cause: string, unit: Unit, wte: WteUnit) => void;

const HANDLERS: Record<(typeof CONTROL_PROTOCOLS)[number], Handler> = {
  wte: (page, cause, _, wte) => wte.heard(page, `WTE control in ${cause}`),
  salcom(page, given, unit) {
    const { text, alternative } = page;
    const cause = `a relay string in ${given}`;
    // A few digits can read as text too, and the receiver may have chosen that reading.
    const digits = alternative?.type === "numeric" && /^\d+$/.test(alternative.text) ? alternative.text : "";
    if (!actOnRelayStrings(unit, { text, cause, page })) actOnRelayStrings(unit, { text: digits, cause, page });
  },
  ranges(page, cause, unit) {
    for (const { capcodes, output, channel, on } of unit.config.io.range) {
      if (!isInRanges(page, capcodes)) continue;
      if (output) unit.outputs.drive({ digital: { [output]: on } }, cause);
      if (channel) triggerChannel(unit, channel, on, { text: page.text, cause, page });
    }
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

  /** Takes any page but an echo of our own transmitter. */
  heard(page: Page): void {
    if (!this.mayAct(page)) return;
    // A reply drives nothing, so it needs no entry in `io.control`.
    this.acknowledgements.heard(page.text);
    if (echoKeysOf(page).some((key) => this.ownPages.has(key))) return;
    const { config, outputs, signals } = this.unit;
    const onChange = (): void => signals.noteDrivenFromAir();
    outputs.on("change", onChange);
    for (const protocol of new Set(config.io.control)) {
      HANDLERS[protocol](page, `a page to ${page.capcode}`, this.unit, this.wte);
    }
    outputs.off("change", onChange);
  }

  /** Keyword lists choose what people see, and have no say here. */
  private mayAct(page: Page): boolean {
    const ranges = this.unit.settings.current.rxRanges.filter(({ low }) => low > 0);
    if (this.unit.config.io.encrypted_only && page.encryption !== "ok") return false;
    return page.complete && (ranges.length === 0 || isInRanges(page, ranges));
  }
}
