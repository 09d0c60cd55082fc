// Watches the health of a live receiver, and puts what it sees into words.
import { BusyDetector } from "../../../dsp/measure/busy-detector.js";
import { ClippingMeter } from "../../../dsp/measure/clipping.js";
import { isAudio, type SampleFormat } from "../../../dsp/sample-format.js";
import { SyncWatch } from "../../capture/advice/sync-watch.js";
import type { Page } from "../../codec/page.js";
import type { Clock } from "../../common/clock.js";
import { counted } from "../../common/counted.js";
import { fixed, formatHz, percent } from "../../common/units.js";
import type { DecodedRun } from "../../modem/receiver-types.js";
import type { ActiveChannel } from "../../radio/channel-activity.js";
import { formatOf, receivingOf } from "../../radio/devices/index.js";
import { PpmEstimator } from "../../radio/ppm-estimator.js";
import type { SourceSettings } from "../../radio/source-types.js";
import type { RadioChange } from "../../radio/supervised-source.js";
import type { Screen } from "./screen.js";

const CLIPPING_SHARE = 0.005;
/** So that one peak in a short chunk is no cause for a warning. */
const MIN_CLIPPED_SEEN = 4;
const CLIPPING_SHOWN_MS = 2000;
const PAGES_BEFORE_ADVICE = 3;

export class Watch {
  private readonly ppm: PpmEstimator;
  private readonly span = new BusyDetector();
  private sync? = new SyncWatch();
  private spanLevelDbfs = NaN;
  private clippedAtMs = -Infinity;
  private lostSeconds = 0;
  private outages = 0;
  private downSinceMs?: number;
  private hasAdvisedPpm = false;

  constructor(
    private readonly source: SourceSettings,
    private readonly screen: Screen,
    private readonly clock: Clock,
  ) {
    const { device, ppm = 0 } = source;
    this.ppm = new PpmEstimator(receivingOf(device).takes.ppm === "whole" ? Math.round(ppm) : ppm);
  }

  samples(bytes: Uint8Array, format: SampleFormat): void {
    const { levelDbfs, clipped, clippedShare } = new ClippingMeter(format).add(bytes);
    this.spanLevelDbfs = levelDbfs;
    this.span.update(levelDbfs, this.clock.monotonicMs());
    if (clippedShare < CLIPPING_SHARE || clipped < MIN_CLIPPED_SEEN) return;
    this.clippedAtMs = this.clock.monotonicMs();
    const cure = receivingOf(this.source.device).takes.gain ? "--gain" : "the level at its source";
    const harm = isAudio(format) ? "spoils 4-level pages" : "hides weak pages";
    this.screen.warn(
      `the input is clipping (${percent(clippedShare, 1)} of samples), which ${harm}; lower ${cure}`,
      "clipping",
    );
  }

  lostSamples(samples: number, where: "radio" | "decoder"): void {
    this.lostSeconds += samples / this.source.sampleRateHz;
    const { link, untunable } = receivingOf(this.source.device);
    const cause =
      where === "radio"
        ? `on their way from the radio. Try ${link.cure}, or ${untunable ? "the --rate that the source really has" : "a lower --rate"}`
        : "because decoding fell behind. Try fewer channels or modes, or a lower --rate";
    this.screen.warn(`lost samples (${this.lostSeconds.toFixed(2)} s so far) ${cause}`, where);
  }

  /** Says once that there is sync with no words, unless something has been read. */
  run(run: DecodedRun): void {
    this.sync?.add(run);
    const finding = this.sync?.isSure && this.sync.finding;
    if (!finding) return;
    this.sync = undefined;
    this.screen.warn(finding);
  }

  /** For pages on named channels only: others have no true frequency to compare with. */
  page(page: Page): void {
    if (page.complete && receivingOf(this.source.device).takes.ppm) this.ppm.add(page);
    const advice = this.ppm.count >= PAGES_BEFORE_ADVICE && !this.hasAdvisedPpm && this.ppmAdvice();
    if (!advice) return;
    this.hasAdvisedPpm = true;
    this.screen.note(advice);
  }

  radio(change: RadioChange): void {
    const [time, nowMs] = [new Date(this.clock.now()).toISOString(), this.clock.monotonicMs()];
    if (change.type === "up") {
      if (this.downSinceMs === undefined) return;
      this.screen.say(
        `${time} reconnected to ${change.info.name} after ${((nowMs - this.downSinceMs) / 1000).toFixed(1)} s`,
      );
      this.downSinceMs = undefined;
      return;
    }
    const next = change.retryInMs === undefined ? "still listening" : `retrying in ${change.retryInMs / 1000} s`;
    const message = `${time} ${change.error.message}; ${next}`;
    if (this.downSinceMs !== undefined) return this.screen.warn(message, change.error.message);
    this.downSinceMs = nowMs;
    this.outages++;
    this.screen.say(`warning: ${message}`);
  }

  /** Shows the loudest channel, or the whole span while none is awake. */
  statusLine(channels: ActiveChannel[], pages: string): string {
    const loudest = channels.toSorted((a, b) => +b.busy - +a.busy || b.levelDbfs - a.levelDbfs).at(0);
    const { levelDbfs = this.spanLevelDbfs, noiseFloorDbfs = this.span.noiseFloorDb } = loudest ?? {};
    const busyCount = channels.filter(({ busy }) => busy).length;
    const state = busyCount === 0 ? "idle" : channels.length > 1 ? `${busyCount} BUSY` : "BUSY";
    const isUnnamedAudio = isAudio(formatOf(this.source)) && this.source.centerHz === 0;
    const name = isUnnamedAudio ? "audio" : loudest ? formatHz(loudest.frequency) : "span";
    const levels = `${name} level ${fixed(levelDbfs)} dBFS, noise floor ${fixed(noiseFloorDbfs)}, ${state}`;
    return [
      this.downSinceMs !== undefined ? "RADIO LOST, retrying" : Number.isNaN(levelDbfs) ? "starting" : levels,
      this.clock.monotonicMs() - this.clippedAtMs < CLIPPING_SHOWN_MS && "CLIPPING",
      pages,
      this.lostSeconds > 0 && `${this.lostSeconds.toFixed(1)} s lost`,
    ]
      .filter(Boolean)
      .join(" | ");
  }

  summary(): string[] {
    return [
      this.lostSeconds > 0 && `lost ${this.lostSeconds.toFixed(2)} s of samples`,
      this.outages > 0 && `the radio was lost ${counted(this.outages, "time")}`,
      this.ppmAdvice(),
    ].filter((line) => typeof line === "string");
  }

  private ppmAdvice(): string | undefined {
    const ppm = this.ppm.suggestion();
    if (ppm === undefined) return undefined;
    return `by ${counted(this.ppm.count, "page")} on known channels, the radio is off frequency: use --ppm ${ppm}`;
  }
}
