/** Surveys again from rtl_power's CSV. With no samples to look at, it can name no signal but a wideband one. */
import { createReadStream } from "node:fs";
import { basename } from "node:path";
import { median } from "../../../../dsp/math/statistics.js";
import { BandPower } from "../../../../dsp/spectrum/band-power.js";
import { dbToPower } from "../../../../dsp/spectrum/power-spectrum.js";
import { fileError } from "../../../capture/file-errors.js";
import { PagewaveError } from "../../../common/errors.js";
import { printable } from "../../../common/printable.js";
import { utf16Order } from "../../../common/user-text.js";
import { WIDEBAND_HZ } from "../../signal/classify.js";
import { locateSignal } from "../locate-signal.js";
import type { SurveyJob } from "../survey-job.js";
import type { SurveySettings } from "../survey-types.js";
import { resolutionFor, Surveyor, type TuningState } from "../surveyor.js";
import { rangeWithin } from "./from-capture.js";
import { parsePowerRow, type PowerRow } from "./rtl-power.js";

/** This and the next bound memory on a file that is not what it seems. */
const MAX_LINE_CHARACTERS = 32 << 20;
const MAX_SWEEP_BINS = 4e6;
/**
 * The noise floor of each stretch this wide is judged on its own, as it would be from one tuning. That is about the
 * span of an RTL-SDR.
 */
const STRETCH_HZ = 2e6;

async function* linesOf(path: string): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let rest = "";
  try {
    for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) {
      // PowerShell redirects output as UTF-16.
      decoder ??= new TextDecoder(utf16Order(chunk) ?? "utf-8");
      const lines = decoder.decode(chunk, { stream: true }).split(/[\r\n]/);
      lines[0] = rest + lines[0];
      rest = lines.pop() ?? "";
      if (rest.length > MAX_LINE_CHARACTERS) throw new PagewaveError(`${path} has a line too long for rtl_power's CSV`);
      yield* lines;
    }
  } catch (error) {
    throw fileError("read", path, error);
  }
  yield rest;
}

/** A sweep ends when a step comes round again. */
async function* sweepsOf(path: string, skipped: (line: number) => void = () => {}): AsyncGenerator<PowerRow[]> {
  let sweep = new Map<number, PowerRow>();
  let [count, bins] = [0, 0];
  for await (const line of linesOf(path)) {
    if (/^[\s,;]*$/.test(line)) continue;
    const row = parsePowerRow(line);
    count++;
    if (!row) skipped(count);
    else {
      if (sweep.has(row.firstHz) || bins > MAX_SWEEP_BINS) {
        yield [...sweep.values()];
        [sweep, bins] = [new Map(), 0];
      }
      sweep.set(row.firstHz, row);
      bins += row.levelsDb.length;
    }
  }
  if (sweep.size > 0) yield [...sweep.values()];
}

/** Lays the rows of a sweep on one grid, so that a channel can straddle two. Gaps get a typical level. */
function joinRows(rows: PowerRow[], firstHz: number, binHz: number, bins: number): BandPower {
  const usualPower = dbToPower(median(rows[0].levelsDb.filter(Number.isFinite))) || 0;
  const power = new Float64Array(bins).fill(usualPower);
  for (const row of rows) {
    row.levelsDb.forEach((levelDb, index) => {
      const bin = Math.round((row.firstHz + index * row.binHz - firstHz) / binHz);
      if (!Number.isNaN(levelDb)) power[bin] = dbToPower(levelDb);
    });
  }
  return new BandPower(bins, binHz, firstHz).set(power);
}

/** Reads the file once to learn its range, and again to measure. */
export async function rtlPowerSurvey(path: string, settings: SurveySettings): Promise<SurveyJob> {
  const unread: number[] = [];
  let first: PowerRow | undefined;
  let [lowHz, highHz, sweeps, done, unreadCount] = [Infinity, -Infinity, 0, 0, 0];
  for await (const rows of sweepsOf(path, (line) => unreadCount++ === 0 && unread.push(line))) {
    sweeps++;
    for (const row of rows) {
      first ??= row;
      if (Math.abs(row.binHz / first.binHz - 1) > 0.001)
        throw new PagewaveError(`${path} mixes bin widths; split it into its surveys`);
      lowHz = Math.min(lowHz, row.firstHz);
      highHz = Math.max(highHz, row.firstHz + (row.levelsDb.length - 1) * row.binHz);
    }
  }
  if (!first)
    throw new PagewaveError(`${path} has no rtl_power rows, which start like: 2026-03-14, 09:15:00, 439000000, …`);
  const { binHz, timeMs: startMs } = first;
  const bins = Math.round((highHz - lowHz) / binHz) + 1;
  if (bins > MAX_SWEEP_BINS) throw new PagewaveError(`${path} spans ${bins} bins, and the most is ${MAX_SWEEP_BINS}`);

  const covered = { lowHz: lowHz - binHz / 2, highHz: highHz + binHz / 2 };
  const range = rangeWithin(covered, settings.range);
  const resolutionHz = Math.max(binHz, settings.resolutionHz ?? (bins > 100_000 ? resolutionFor(range) : 0));
  const origin = {
    source: printable(basename(path)),
    startTime: new Date(startMs).toISOString(),
    absolute: lowHz > 0,
    uncalibrated: true,
  };
  const surveyor = new Surveyor({ ...settings, resolutionHz }, range, origin, { covered, gridHz: lowHz });
  if (unreadCount > 0) surveyor.warnings.add(`${unreadCount} row(s) could not be read, from row ${unread[0]} on`);
  if (binHz > settings.rasterHz)
    surveyor.warnings.add("the file's bins are wider than a channel, so neighbours blur together");

  const tuningStates = new Map<string, TuningState>();
  const measureRow = (row: PowerRow, bands: BandPower): void => {
    const window = { lowHz: row.firstHz - binHz / 2, highHz: row.firstHz + (row.levelsDb.length - 0.5) * binHz };
    const flat = {
      lowHz: Math.max(covered.lowHz, window.lowHz - STRETCH_HZ / 2),
      highHz: Math.min(covered.highHz, window.highHz + STRETCH_HZ / 2),
    };
    const key = `${window.lowHz} ${window.highHz}`;
    const tuningState =
      tuningStates.get(key) ?? surveyor.newTuningState({ centerHz: row.firstHz, windows: [window], flat }, covered);
    tuningStates.set(key, tuningState);
    surveyor.add(tuningState, bands, row.seconds);
    for (const meter of tuningState.meters.filter(({ hasSignal }) => hasSignal)) {
      const signal = locateSignal(bands, meter.frequencyHz, settings.rasterHz, tuningState.noiseDensity);
      const isWide = signal.widthHz > Math.max(WIDEBAND_HZ, 3 * binHz);
      meter.credit({ ...signal, kind: isWide ? "wideband" : undefined }, row.seconds);
    }
    surveyor.seconds = Math.max(surveyor.seconds, (row.timeMs - startMs) / 1000 + row.seconds);
  };
  const run: SurveyJob["run"] = async (measured, signal) => {
    for await (const rows of sweepsOf(path)) {
      const bands = joinRows(rows, lowHz, binHz, bins);
      for (const row of rows) measureRow(row, bands);
      done++;
      measured("sweep");
      if (signal.aborted) break;
    }
  };
  return { surveyor, run, progress: () => done / sweeps };
}
