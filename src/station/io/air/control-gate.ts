/** The one way by which a page from the air reaches the inputs and outputs. */
import type { Page } from "../../../codec/page.js";
import { RecentKeys } from "../../../common/recent-keys.js";
import { isInRanges, pageKey } from "../../page-rules.js";
import { echoKeysOf, rapidKey } from "../../repeater.js";
import type { Acknowledgements } from "../acknowledgements.js";
import type { CONTROL_PROTOCOLS } from "../config.js";
import { type Commanded, entriesOf } from "../outputs.js";
import { Copies, REPEATED_WITHIN_MS } from "./copies.js";
import { actOnRelayStrings, triggerChannel } from "./salcom.js";
import type { Unit } from "./unit.js";
import { replyRequestIn } from "./wte-strings.js";
import type { WteUnit } from "./wte.js";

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
  private readonly copies: Copies;

  constructor(
    private readonly unit: Unit,
    private readonly wte: WteUnit,
    private readonly acknowledgements: Acknowledgements,
  ) {
    this.ownPages = new RecentKeys(unit.clock);
    this.copies = new Copies(unit.config.io.repeater, unit.clock);
    unit.events.on("job", ({ page, rapid, origin, attempts }) => {
      if (attempts === 0 || origin === "forward") return;
      this.ownPages.remember(rapid ? rapidKey(page) : pageKey(page), REPEATED_WITHIN_MS);
    });
  }

  /** Whether we lately sent a page just like it. */
  isOwn(page: Page): boolean {
    return echoKeysOf(page).some((key) => this.ownPages.has(key));
  }

  /** Takes any page but an echo of our own transmitter. What a host injects has passed no repeater. */
  heard(page: Page, isFromAir: boolean): void {
    if (!this.mayAct(page) || this.isOwn(page)) return;
    // A reply drives nothing, so it needs no entry in `io.control`.
    this.acknowledgements.heard(page.text);
    const earlier = isFromAir ? this.copies.earlierRequest(page) : undefined;
    if (earlier) {
      if (this.stillStands(earlier)) this.answer(page, earlier);
    } else if (!isFromAir || !this.copies.isCopy(page)) this.obey(page);
  }

  private obey(page: Page): void {
    const { config, outputs, signals, report } = this.unit;
    const cause = `a page to ${page.capcode}`;
    const onChange = (): void => signals.noteDrivenFromAir();
    outputs.on("change", onChange);
    const [answers, commanded] = outputs.track(() =>
      [...new Set(config.io.control)].map((protocol) => HANDLERS[protocol](page, cause, this.unit, this.wte)),
    );
    outputs.off("change", onChange);
    if (!answers.includes(true)) return;
    const [refusal] = commanded.refusals;
    if (refusal) {
      if (replyRequestIn(page.text)) report(`warning: ${cause} is not acknowledged: ${refusal}`);
      return;
    }
    if (this.areWiresSound(commanded)) this.copies.noteRequest(page, commanded);
    this.answer(page, commanded);
  }

  private answer(page: Page, commanded: Commanded): void {
    if (this.areWiresSound(commanded)) this.wte.responder.heard(page, () => this.areWiresSound(commanded));
  }

  private areWiresSound({ digital, analog }: Commanded): boolean {
    const { hasWireProblem } = this.unit;
    return (
      !entriesOf(digital).some(([number]) => hasWireProblem("output", number)) &&
      !entriesOf(analog).some(([number]) => hasWireProblem("analog-output", number))
    );
  }

  /** Whether nothing has undone a command, but the running out of a timed output. */
  private stillStands({ digital, analog }: Commanded): boolean {
    const { outputs } = this.unit;
    return (
      entriesOf(digital).every(([number, on]) => outputs.digital[number - 1] === on || outputs.hasRunOut(number)) &&
      entriesOf(analog).every(([number, counts]) => outputs.analog[number - 1] === counts)
    );
  }

  /** Keyword lists choose what people see, and have no say here. */
  private mayAct(page: Page): boolean {
    const ranges = this.unit.settings.current.rxRanges.filter(({ low }) => low > 0);
    if (this.unit.config.io.encrypted_only && page.encryption !== "ok") return false;
    return page.complete && (ranges.length === 0 || isInRanges(page, ranges));
  }
}
