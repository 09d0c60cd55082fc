import { STANDARD_MODES } from "../../src/codec/modes.js";
import { PagewaveError } from "../../src/common/errors.js";

const FREQUENCIES = [439_987_500, 439_975_000];
const DEFAULTS = {
  txFrequencyHz: FREQUENCIES[0],
  channelWidthHz: 25000,
  inverted: false,
  delayUs: 0,
  preambleBits: 576,
  leadInMs: 0,
  leadOutMs: 0,
  maxOnAirMs: 60_000,
  minOffAirMs: 10_000,
  periodicIntervalMs: 0,
  periodicPage: null,
  rxFrequencyHz: FREQUENCIES[0],
  rxEnabled: true,
  rxModes: [...STANDARD_MODES],
  rxText: "auto",
  rxRanges: [],
  keywordLists: { include: false, exclude: false, alert: false },
  busyThresholdDb: null,
  forwardDelayMs: null,
  forwardWindowMs: 0,
  duplicateWindowMs: 0,
};

const refused = (refusal) => ({ accepted: false, refusal, message: refusal });

/** A StationPort that records what it is asked, and radiates only when told to. */
export class FakeStation {
  pages = [];
  calls = [];
  /** Set to a Refusal to refuse everything. */
  refusal;
  /** Set to a promise to delay storing. */
  storing;
  failed = false;
  current = DEFAULTS;
  #saved = DEFAULTS;
  #savedHosts = new Map();
  #waiting = [];
  #listeners = new Set();

  check({ capcode, type, text, characterBits, channel }) {
    if (capcode < 1 || capcode > 2_097_151 || capcode >> 3 === 2_007_664 >> 3) return refused("bad-capcode");
    const outside = type === "numeric" ? /[^\d U\-[\].]/ : characterBits === 8 ? /[\u0100-\uffff]/ : /[\x80-\uffff]/;
    if (outside.test(text)) return refused("bad-text");
    if (text.length > 1000) return refused("too-long");
    return channel === undefined || channel === "north" ? undefined : refused("unsupported");
  }

  async submit(pages, source, onOutcome) {
    await this.storing;
    const refusal = this.refusal ? refused(this.refusal) : pages.map((page) => this.check(page)).find(Boolean);
    if (refusal) return refusal;
    // Through JSON, so that a key which is undefined is absent.
    this.pages.push(...JSON.parse(JSON.stringify(pages)));
    this.#waiting.push(...pages.map(({ capcode }, index) => ({ capcode, end: (how) => onOutcome?.(how, index) })));
    return { accepted: true, ids: pages.map((_, index) => index) };
  }

  settle(outcome = "sent") {
    for (const page of this.#waiting.splice(0)) page.end(outcome);
  }

  cancelWaiting(capcode) {
    const cancelled = this.#waiting.filter((page) => page.capcode === capcode);
    this.#waiting = this.#waiting.filter((page) => page.capcode !== capcode);
    for (const page of cancelled) page.end("cancelled");
    return cancelled.length;
  }

  onPage(listener) {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  injectReceived(page) {
    for (const listener of this.#listeners) listener(page);
  }

  changeSettings(change) {
    if (!FREQUENCIES.includes(change.txFrequencyHz ?? FREQUENCIES[0])) throw new PagewaveError("not a channel");
    this.current = { ...this.current, ...change };
  }

  saveSettings(source, hostSettings) {
    this.#saved = this.current;
    this.#savedHosts.set(source, hostSettings);
  }

  defaultMode = () => "pocsag1200";
  levels = () => ({ nowDb: -120.6, lastPageDb: -87.2 });
  transmitterFailed = () => this.failed;
  testSignal = (...call) => this.calls.push(call);
  settings = () => this.current;
  savedHostSettings = (source) => this.#savedHosts.get(source);
  restoreDefaults = () => (this.current = DEFAULTS);
  restart = () => (this.current = this.#saved);
}
