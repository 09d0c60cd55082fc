/** Says in words what is wrong with the capture itself. */
import { median } from "../../../../dsp/math/statistics.js";
import type { SampleHealth } from "../../../../dsp/measure/sample-health.js";
import { isAudio, QUANTUM, type StreamInfo } from "../../../../dsp/sample-format.js";
import { powerToDb } from "../../../../dsp/spectrum/power-spectrum.js";
import { fskModeInfo } from "../../../codec/modes.js";
import { percent } from "../../../common/units.js";
import type { Finding, Transmission } from "../analysis-types.js";
import { isStandardBaud, standardBauds } from "../protocol-traits.js";
import { finding } from "./findings.js";
import { MAX_DEVIATION_HZ, standardDeviationHz } from "./standards.js";

/** Of the whole capture, and of its worst block. Judgements: lower would blame the gain for stray pulses. */
const CLIPPED_SHARE = { overall: 5e-4, worst: 0.02 };
/**
 * DC is a fault from this level, or from the lower one if it is also stronger than all else together. Judgements: every
 * direct-conversion radio has some.
 */
const DC_DBFS = { always: -40, dominant: -70 };
/** A judgement: it takes 0.3 dB of gain error or 2° of phase error to fall under it. */
const MIN_IMAGE_REJECTION_DB = 35;
/** −120 dBFS: under the rounding noise of 16-bit samples. */
const SILENT_POWER = 1e-12;

// prettier-ignore
const COMMON_RATES_HZ = {
  audio: [8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 88_200, 96_000, 192_000],
  iq: [
    16_000, 22_050, 24_000, 25_000, 32_000, 44_100, 48_000, 50_000, 62_500, 64_000, 96_000, 100_000, 125_000, 128_000,
    192_000, 200_000, 240_000, 250_000, 256_000, 288_000, 300_000, 384_000, 480_000, 500_000, 512_000, 768_000,
    900_000, 912_000, 960_000, 1e6, 1.024e6, 1.2e6, 1.4e6, 1.44e6, 1.536e6, 1.8e6, 1.92e6, 2e6, 2.048e6, 2.4e6, 2.5e6,
    2.56e6, 2.88e6, 3e6, 3.2e6, 4e6, 5e6, 6e6, 8e6, 10e6, 12.5e6, 16e6, 20e6,
  ],
};
/**
 * Two good clocks differ by less than `same`. No crystal is off by `wrong`. With no usual rate to point to, the error
 * must pass `unexplained`. All three are judgements.
 */
const RATE_SHARE = { same: 5e-4, wrong: 0.002, unexplained: 0.015 };

export const isClipped = (health: SampleHealth): boolean =>
  health.clippedShare > CLIPPED_SHARE.overall || health.worstClippedShare > CLIPPED_SHARE.worst;

export const dcPowerOf = ({ dc }: SampleHealth): number => dc[0] ** 2 + dc[1] ** 2;

export function sampleFaults(health: SampleHealth, { format }: StreamInfo): Finding[] {
  const { clippedShare, meanPower, dc, imbalance } = health;
  const dcPower = dcPowerOf(health);
  if (meanPower - dcPower < SILENT_POWER && dcPower <= QUANTUM[format] ** 2)
    return [finding("warning", "silence", "The capture is silent: every sample is the same.")];
  const faults: Finding[] = [];
  if (isAudio(format)) {
    if (clippedShare > CLIPPED_SHARE.worst)
      faults.push(
        finding(
          "warning",
          "clipping",
          `Clipping: ${percent(clippedShare)} of the audio is at full scale, which hides the inner levels of 4-level signals. Turn the volume down.`,
        ),
      );
    return faults;
  }
  if (isClipped(health)) {
    faults.push(
      finding(
        "fault",
        "clipping",
        `Clipping: ${percent(clippedShare)} of the samples are at the limit. That makes false signals and spoils levels and bandwidths. Record again with less gain, or check --format.`,
      ),
    );
  }
  const dcDbfs = powerToDb(dcPower);
  if (
    dcDbfs > DC_DBFS.always ||
    (dcDbfs > DC_DBFS.dominant && dcPower > Math.max(meanPower / 2, 4 * QUANTUM[format] ** 2))
  ) {
    faults.push(
      finding(
        "warning",
        "dc-offset",
        `DC offset of ${dcDbfs.toFixed(1)} dBFS (I ${dc[0].toFixed(4)}, Q ${dc[1].toFixed(4)}). It puts a spike at the centre of the span, so tune some way off the channel.`,
      ),
    );
  }
  if (imbalance && imbalance.imageRejectionDb < MIN_IMAGE_REJECTION_DB) {
    const { gainDb, phaseDegrees, imageRejectionDb } = imbalance;
    faults.push(
      finding(
        "warning",
        "iq-imbalance",
        `IQ imbalance of ${Math.abs(gainDb).toFixed(2)} dB in gain and ${Math.abs(phaseDegrees).toFixed(1)}° in phase: every signal has a mirror image only ${imageRejectionDb.toFixed(0)} dB down, across the centre. Images that follow their signal are left out of the list.`,
      ),
    );
  }
  return faults;
}

/** The sample rates at which this transmission would be standard paging, likeliest first. */
function impliedRates({ mode, syncWord, symbolRate, deviation }: Transmission, statedHz: number): number[] {
  const protocol = mode ? fskModeInfo(mode).protocol : syncWord;
  if (!protocol || symbolRate === null) return [];
  const fits = standardBauds(protocol).map((baud) => {
    const ratio = baud / symbolRate;
    const trueHz = deviation === null ? undefined : deviation * ratio;
    const misfit = trueHz === undefined ? 0 : Math.abs(Math.log(trueHz / standardDeviationHz(protocol, trueHz)));
    return { rateHz: statedHz * ratio, ratio, misfit };
  });
  // A signal that decoded, or keeps a standard symbol rate, is what it seems whatever its deviation. The exception is
  // a deviation that nobody would choose, which a usual sample rate would make exactly standard.
  const seemsRight = mode !== null || isStandardBaud(protocol, symbolRate);
  const isUsual = (rateHz: number): boolean =>
    COMMON_RATES_HZ.iq.some((usualHz) => Math.abs(rateHz / usualHz - 1) < RATE_SHARE.same);
  const rescaled = fits.filter(
    ({ rateHz, misfit }) => (deviation ?? 0) > MAX_DEVIATION_HZ && misfit < 0.03 && isUsual(rateHz),
  );
  const plain = fits.filter(({ ratio, misfit }) => (seemsRight ? Math.abs(ratio - 1) < 0.1 : misfit < 0.2));
  return (seemsRight && rescaled.length > 0 ? rescaled : plain)
    .sort((a, b) => Math.abs(Math.log(a.ratio)) - Math.abs(Math.log(b.ratio)))
    .map(({ rateHz }) => rateHz);
}

/** A wrong sample rate scales every symbol rate by one ratio, and that ratio mostly leads to a rate that radios use. */
export function sampleRateFault(
  transmissions: Transmission[],
  { sampleRateHz, format }: StreamInfo,
): Finding | undefined {
  const witnesses = transmissions.map((each) => impliedRates(each, sampleRateHz)).filter((rates) => rates.length > 0);
  const off = (rateHz: number, fromHz: number): number => Math.abs(rateHz / fromHz - 1);
  const support = (rateHz: number): number =>
    witnesses.filter((rates) => rates.some((implied) => off(implied, rateHz) < RATE_SHARE.same)).length;
  if (witnesses.length === 0 || support(sampleRateHz) > 0) return undefined;

  const common = COMMON_RATES_HZ[isAudio(format) ? "audio" : "iq"].filter(
    (rateHz) => support(rateHz) > witnesses.length / 2,
  );
  const typicalHz = median(witnesses.map((rates) => rates[0]));
  const rateHz = common.toSorted((a, b) => off(a, typicalHz) - off(b, typicalHz))[0] ?? Math.round(typicalHz);
  // With no usual rate to point to, one transmitter's clock is the likelier culprit.
  const modesAgree =
    new Set(transmissions.flatMap(({ mode }) => mode ?? [])).size > 1 && support(rateHz) === witnesses.length;
  const minShare = common.length > 0 || modesAgree ? RATE_SHARE.wrong : RATE_SHARE.unexplained;
  if (off(rateHz, sampleRateHz) < minShare) return undefined;
  return finding(
    "fault",
    "sample-rate",
    `The sample rate was probably misstated: symbol rates are ${(sampleRateHz / rateHz).toFixed(4)} times the standard ones, which would fit ${rateHz} S/s instead of ${sampleRateHz}. Times and frequencies here are wrong by that ratio. Try --rate ${rateHz}.`,
  );
}
