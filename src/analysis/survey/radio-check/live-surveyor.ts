/** A surveyor that can trace signals to the radio itself, and leaves those out of its channels and signals. */
import { BandPower } from "../../../../dsp/spectrum/band-power.js";
import { dbToPower } from "../../../../dsp/spectrum/power-spectrum.js";
import type { CheckedChannel, SiteSurvey } from "../site-survey.js";
import { type ChannelResult, holds, rounded, type SignalResult, type Tuning } from "../survey-types.js";
import { Surveyor } from "../surveyor.js";
import { ChannelRecord } from "./channel-record.js";
import { Look, weigh } from "./evidence.js";

/** The spectra in one look of a check: 0.1 s. */
export const LOOK_BLOCKS = 5;
/** The FFT's own leakage is not a signal. */
const FFT_LEAKAGE = dbToPower(-85);

export class LiveSurveyor extends Surveyor {
  /** The last spectra since `startLook`. */
  look: Look | undefined;
  private readonly recordsByHome = new Map<Tuning, ChannelRecord[]>();
  private records: ChannelRecord[] = [];
  private pending: [before: Look, attenuated?: Look] | undefined;
  private gainStepDb: number | undefined;

  /** The channels that a planned tuning measures. */
  recordsOf(home: Tuning): ChannelRecord[] {
    const { busy } = this.settings;
    const thresholdDb = busy.thresholdDb === undefined ? undefined : busy.thresholdDb - this.offsetDb;
    const records =
      this.recordsByHome.get(home) ??
      this.meters
        .filter(({ frequencyHz }) => home.windows.some((window) => holds(window, frequencyHz)))
        .map(({ frequencyHz }) => new ChannelRecord(frequencyHz, { ...busy, thresholdDb }));
    this.recordsByHome.set(home, records);
    return records;
  }

  /** What follows is of the channels of `home`, heard through `tuning` with `gainStepDb` less gain. */
  startLook(home: Tuning, tuning: Tuning, gainStepDb = 0): void {
    for (const record of this.records) record.interrupt();
    this.records = this.recordsOf(home);
    this.look = new Look(tuning, this.settings.rasterHz, dbToPower(gainStepDb));
    if (gainStepDb > 0) this.gainStepDb = rounded(gainStepDb, 1);
  }

  /** The start of the next look completes a check. */
  checkWithNextLook(before: Look, attenuated?: Look): void {
    this.pending = [before, attenuated];
  }

  override add(...block: Parameters<Surveyor["add"]>): void {
    super.add(...block);
    const [{ noiseDensity }, bands, seconds, power] = block;
    const { look, pending } = this;
    if (!look || !power) return;
    const { rasterHz, spectra, tuning } = look;
    look.floor = noiseDensity * rasterHz;
    const copy =
      (spectra.length === LOOK_BLOCKS && spectra.shift()) || new BandPower(bands.bins, bands.binHz, bands.firstHz);
    spectra.push(copy.set(power));
    for (const record of this.records) {
      const hz = record.frequencyHz;
      const mirror = bands.around(2 * tuning.centerHz - hz, rasterHz);
      record.add(look, bands.around(hz, rasterHz), mirror, FFT_LEAKAGE * bands.total, seconds);
    }
    if (!pending || spectra.length < LOOK_BLOCKS) return;
    this.pending = undefined;
    const [before, attenuated] = pending;
    for (const record of this.records) {
      const hz = record.frequencyHz;
      const lostFrom = before.isOn(hz) && !look.isOn(hz) ? before.tuning : undefined;
      if (record.run > 0 || before.isOn(hz) || look.isOn(hz))
        record.learn(weigh(before, attenuated, look, hz), lostFrom);
    }
  }

  override result(finished: boolean): SiteSurvey {
    const survey = super.result(finished);
    const { raster } = survey;
    const records = new Map([...this.recordsByHome.values()].flat().map((record) => [record.frequencyHz, record]));
    const checked: CheckedChannel[] = [];
    const corrected: ChannelResult[] = [];
    const channels = survey.channels.map((heard) => {
      const found = records.get(heard.frequency)?.correct(heard, raster, this.offsetDb);
      if (found) checked.push(found.checked);
      if (found && found.channel !== heard) corrected.push(found.channel);
      return found?.channel ?? heard;
    });
    const isInTheAir = ({ frequency }: SignalResult): boolean =>
      !corrected.some((channel) => Math.abs(channel.frequency - frequency) <= raster / 2);
    const remaining = corrected
      .filter(({ signalShare }) => signalShare > 0)
      .map(({ frequency, peak, signalShare, kind }) => ({
        frequency,
        bandwidth: raster,
        level: peak,
        share: signalShare,
        kind,
      }));
    const signals = [...survey.signals.filter(isInTheAir), ...remaining].sort((a, b) => b.level - a.level);
    return { ...survey, channels, signals, radioCheck: { gainStepDb: this.gainStepDb, channels: checked } };
  }
}
