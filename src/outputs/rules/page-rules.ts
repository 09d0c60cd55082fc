// What `decode`, `listen` and the station all do with a page that is heard:
//   call-outs -> capcodes -> patterns -> repeats -> out
import type { DecodedPage } from "../../codec/page.js";
import type { Clock } from "../../common/clock.js";
import type { CapcodeRange, CapcodeSelection } from "../capcode-filter.js";
import type { RuledPage } from "../ruled-page.js";
import { CallOutJoiner, type RuledDecodedPage } from "./call-outs.js";
import { RepeatFilter } from "./repeats.js";
import { type PageSelection, screenPage, type Verdict } from "./screen.js";

export type { Verdict };

export interface RuleSettings {
  /** Asked for each page, since a station's hosts can change it. */
  selection(): PageSelection;
  /** 0 lets every repeat through. */
  repeatWindowMs: number;
  /** The capcodes whose text makes a call-out of the tone pages before it. */
  callOutRanges: CapcodeRange[];
}

export interface RuleOutlet {
  passed(decoded: RuledDecodedPage): void;
  dropped(reason: "filtered" | "repeats"): void;
}

export class PageRules {
  readonly #repeats?: RepeatFilter;
  readonly #callOuts?: CallOutJoiner;

  constructor(
    private readonly settings: RuleSettings,
    clock: Pick<Clock, "after">,
    private readonly outlet: RuleOutlet,
  ) {
    const { repeatWindowMs, callOutRanges } = settings;
    if (repeatWindowMs > 0) this.#repeats = new RepeatFilter(repeatWindowMs);
    if (callOutRanges.length > 0) this.#callOuts = new CallOutJoiner(callOutRanges, clock, (page) => this.#judge(page));
  }

  /** The capcodes that pass, as they are now. */
  capcodes(): CapcodeSelection {
    return this.settings.selection();
  }

  /** Judges a page on its own, and remembers nothing of it. */
  screen(page: RuledPage): Verdict {
    return screenPage(page, this.settings.selection());
  }

  /** The outlet hears of the page at once, unless it is a tone page that may be part of a call-out. */
  take(decoded: DecodedPage): void {
    if (this.#callOuts) this.#callOuts.take(decoded);
    else this.#judge(decoded);
  }

  /** Lets out what is held back. */
  endInput(): void {
    this.#callOuts?.flush();
    this.#repeats?.forgetUntimed();
  }

  #judge(decoded: RuledDecodedPage): void {
    const heard = decoded.page;
    const verdict = this.screen(heard);
    if (verdict === "drop") return this.outlet.dropped("filtered");
    const page = { ...heard, ...(verdict === "alert" && { alert: true }) };
    if (this.#repeats?.admits(page, decoded.speech) === false) return this.outlet.dropped("repeats");
    this.outlet.passed({ ...decoded, page });
  }
}
