import { STANDARD_MODES } from "../../src/codec/modes.js";
import { PagewaveError } from "../../src/common/errors.js";
import { Tally } from "../../src/hosts/tally.js";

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
  repeaterMode: "off",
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

const EDGE = { enabled: false, page: null, sends: 1, gapMs: 0, debounceMs: 100, withWatchdog: false, atStart: false };
const many = (count, make) => Array.from({ length: count }, make);

/** Points that never change, and settings that act on nothing. What they do is tested against a real station. */
class FakeIo {
  position;
  #settings = {
    unitId: "01",
    replyTo: {},
    inputs: many(11, () => ({ on: { ...EDGE }, off: { ...EDGE }, initial: "read" })),
    thresholds: [null, null, null],
    outputs: many(8, () => ({ enabled: true, holdMs: 0, follows: [] })),
    analogInputScales: many(2, () => ({ low: 0, high: 1023 })),
    analogOutputScales: many(2, () => ({ low: 0, high: 1023 })),
    alertRepeatMs: 0,
    telemetry: { role: "off", slaves: 0, localId: 1, remoteId: 2, refreshMs: 0 },
  };

  settings = () => structuredClone(this.#settings);
  telemetryRole = () => this.#settings.telemetry.role;
  changeSettings = (change) => Object.assign(this.#settings, change);
  saveSettings = () => {};
  expandMacros = (text) => text;
  setPosition = (text) => (this.position = text);
  onHostText = () => () => {};
  onRestart = () => () => {};
}

/** A StationPort that records what it is asked, and radiates only when told to. */
export class FakeStation {
  io = new FakeIo();
  tally = new Tally();
  management = { onChange: () => () => {} };
  changedHostKeys = () => undefined;
  changedSerialLine = () => undefined;
  pages = [];
  calls = [];
  lost = [];
  /** Set to a Refusal to refuse everything. */
  refusal;
  /** Set to a promise to delay storing. */
  storing;
  failed = false;
  current = DEFAULTS;
  #saved = DEFAULTS;
  #savedHosts = new Map();
  #submitted = [];
  #listeners = new Set();

  check({ capcode, type, text, channel }) {
    if (capcode < 1 || capcode > 2_097_151 || capcode >> 3 === 2_007_664 >> 3) return refused("bad-capcode");
    if (type === "numeric" && /[^\d U\-[\].]/.test(text)) return refused("bad-text");
    if (text.length > 1000) return refused("too-long");
    return channel === undefined || channel === "north" ? undefined : refused("unsupported");
  }

  async submit(pages, source, onOutcome) {
    await this.storing;
    const refusal = this.refusal ? refused(this.refusal) : pages.map((page) => this.check(page)).find(Boolean);
    if (refusal) return refusal;
    // Through JSON, so that a key which is undefined is absent.
    this.pages.push(...JSON.parse(JSON.stringify(pages)));
    this.#submitted.push(
      ...pages.map((page, index) => ({ page, state: "queued", tell: (how) => onOutcome?.(how, index) })),
    );
    return { accepted: true, ids: pages.map((_, index) => index) };
  }

  #end(entries, outcome) {
    const waiting = entries.filter(({ state }) => state === "queued");
    for (const entry of waiting) entry.state = outcome;
    for (const { tell } of waiting) tell(outcome);
    return waiting.length;
  }

  #to(capcode, isMeant = () => true) {
    return this.#submitted.filter(({ page }) => page.capcode === capcode && isMeant(page));
  }

  settle(outcome = "sent") {
    this.#end(this.#submitted, outcome);
  }

  cancelWaiting = (capcode, _, isMeant) => this.#end(this.#to(capcode, isMeant), "cancelled");
  hasWaiting = (capcode) => this.#to(capcode).some(({ state }) => state === "queued");
  callState = (capcode, _, isMeant) => this.#to(capcode, isMeant).at(-1)?.state;
  recordLost = (pages) => this.lost.push(...pages);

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

  saveSettings = () => (this.#saved = this.current);
  saveHostSettings = (source, hostSettings) => this.#savedHosts.set(source, hostSettings);
  transmitFrequenciesHz = () => FREQUENCIES;
  defaultMode = () => "pocsag1200";
  levels = () => ({ nowDb: -120.6, lastPageDb: -87.2 });
  transmitterFailed = () => this.failed;
  testSignal = (...call) => this.calls.push(call);
  settings = () => this.current;
  savedHostSettings = (source) => this.#savedHosts.get(source);
  restoreDefaults = () => (this.current = DEFAULTS);
  restart = () => (this.current = this.#saved);
}
