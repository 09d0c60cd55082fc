/** The sentences and table cells that the text output and the HTML report share. */
import { counted } from "../../../common/counted.js";
import { formatHz, percent, signed } from "../../../common/units.js";
import { localTime } from "../../report/provenance.js";
import type { TextColumn } from "../../report/text-table.js";
import { isCovered, isPulsed } from "../cautions.js";
import type { ChannelChange, Comparison } from "../comparison.js";
import { medianFloor, type Assessment, type Interferer, type Product } from "../interference.js";
import type { RankedChannel } from "../ranking.js";
import type { SiteAssessment, SiteFindings } from "../site-findings.js";
import { checkedAt, type CheckedChannel } from "../site-survey.js";
import type { ChannelResult } from "../survey-types.js";

const MAX_PULSED_LISTED = 10;

export function formatSeconds(seconds: number): string {
  if (seconds >= 7200) return `${(seconds / 3600).toFixed(1)} h`;
  return seconds >= 120 ? `${(seconds / 60).toFixed(1)} min` : `${seconds.toFixed(seconds < 10 ? 2 : 1)} s`;
}

/** A rough time as it is said: `9 seconds`, `15 minutes`. It is rounded down, so that it never claims too much. */
export function spokenSeconds(seconds: number): string {
  const [size, unit] = seconds >= 7200 ? [3600, "hour"] : seconds >= 120 ? [60, "minute"] : [1, "second"];
  const steps = seconds < 0.1 ? 100 : seconds < 10 ? 10 : 1;
  return counted(Math.floor((steps * seconds) / size + 1e-9) / steps, unit);
}

export class Wording {
  /** The unit that frequencies are shown in. */
  private readonly scale: string;

  constructor(private readonly survey: SiteFindings) {
    this.scale = survey.absolute ? "MHz" : "kHz";
  }

  frequency(hz: number): string {
    return `${this.number(hz)} ${this.scale}`;
  }

  /** Pulses that strike a whole band get one warning instead of a row for each channel. */
  private get widelyPulsed(): number {
    const count = this.survey.channels.filter(({ kind }) => kind === "impulsive").length;
    return count > MAX_PULSED_LISTED ? count : 0;
  }

  get busyChannels(): ChannelResult[] {
    const listsPulses = this.widelyPulsed === 0;
    return this.survey.channels.filter(({ busyShare, kind }) => busyShare > 0 && (listsPulses || kind !== "impulsive"));
  }

  get facts(): Record<string, string | undefined> {
    const { survey } = this;
    const { unit, busy, spectrum, channels } = survey;
    const seconds = Float64Array.from(channels, ({ observedSeconds }) => observedSeconds).sort();
    const [least, most] = [seconds[0], seconds[seconds.length - 1]].map(formatSeconds);
    const threshold =
      busy.thresholdDb === undefined ? `${busy.marginDb} dB over the floor` : `over ${busy.thresholdDb} ${unit}`;
    return {
      Source: survey.source,
      Started: survey.startTime && localTime(survey.startTime),
      Range: `${formatHz(survey.low)} to ${formatHz(survey.high)}${survey.absolute ? "" : " from the centre"}`,
      Channels: `${channels.length}, each ${formatHz(survey.raster)} wide`,
      Resolution: formatHz(spectrum.resolution),
      Duration: formatSeconds(survey.seconds),
      "Each channel observed": least === most ? least : `${least} to ${most}`,
      "Median noise floor": `${medianFloor(survey).toFixed(1)} ${unit} a channel`,
      "Busy means": `${threshold}, ${busy.hysteresisDb} dB hysteresis, held ${busy.holdMs} ms`,
    };
  }

  get warnings(): string[] {
    const { finished, warnings, channels, spectrum } = this.survey;
    const unseen = spectrum.observedSeconds.filter((seconds) => seconds === 0).length / spectrum.observedSeconds.length;
    const pulsed = this.widelyPulsed;
    return [
      ...warnings,
      ...(finished ? [] : ["the survey did not run to its end; this is what it had measured"]),
      ...(unseen > 0 ? [`${percent(unseen, 1)} of the range was never observed`] : []),
      ...(pulsed > 0 ? [`short pulses, and little else, were seen on ${pulsed} of ${channels.length} channels`] : []),
    ];
  }

  verdict(assessment: SiteAssessment): string {
    const { frequency, verdict, channel, coChannel, adjacent, intermodulation } = assessment;
    const count = ({ length }: unknown[], noun: string, place = ""): string[] =>
      length > 0 ? [counted(length, noun) + place] : [];
    const threats = [
      ...count(coChannel, "signal", " on the channel"),
      ...count(adjacent, "signal", " beside it"),
      ...count(intermodulation, "possible intermodulation product"),
    ];
    const observed = `${formatSeconds(channel.observedSeconds)} observed`;
    const hasUncounted = assessment.cautions.some(({ code }) => code === "under-threshold");
    const use =
      channel.busyShare === 0
        ? `${hasUncounted ? "nothing counted as busy" : "no user was heard"} in the ${observed}`
        : `in use ${percent(channel.busyShare, 1)} of the time (${this.kind(channel)}) in the ${observed}, for at least ${formatSeconds(channel.longestBusySeconds)} at a stretch`;
    return [
      `${this.frequency(frequency)} is ${verdict === "usable" ? "usable with care" : verdict}: ${use}.`,
      `Its noise floor is ${channel.noiseFloor.toFixed(1)} ${this.survey.unit}.`,
      threats.length > 0 && `The survey found ${new Intl.ListFormat("en-GB").format(threats)}.`,
      ...assessment.cautions.map(({ message }) => message),
      this.originWords(channel),
      this.limitWords(assessment),
    ]
      .filter(Boolean)
      .join(" ");
  }

  /** What the observing time can and cannot rule out. */
  private limitWords({ channel, detectsEverySeconds }: SiteAssessment): string {
    const often = `every ${spokenSeconds(detectsEverySeconds)}`;
    return channel.busyShare === 0
      ? `The time observed rules out a constant signal and, with 95 % confidence, a user who keys up at random ${often} or more often. It cannot rule out a rarer user, or one too weak to count as busy.`
      : `The time observed shows that the channel is used, but cannot rule out heavier use at other times, or further users who key up less often than ${often}.`;
  }

  private originWords({ frequency, busyShare }: ChannelResult): string | false {
    const checked = checkedAt(this.survey, frequency);
    if (!checked) {
      const isLive = this.survey.radioCheck !== undefined;
      return (
        isLive && busyShare > 0 && "The checks could not tell whether the signal is in the air or made in the radio."
      );
    }
    const { origin, hiddenBelow } = checked;
    if (origin === "air")
      return "The signal is not made in the radio's tuner: it stayed put on retuning, and followed the gain.";
    const own = `The survey's radio put ${this.ownSignal(checked)} on the channel, which is not counted as use.`;
    if (hiddenBelow === undefined) return `${own} The channel was measured from another tuning.`;
    const cure = origin === "product" ? "survey again with less gain or a filter" : "survey again with another radio";
    return `${own} Signals under ${hiddenBelow.toFixed(0)} ${this.survey.unit} could have been missed, so ${cure}.`;
  }

  private ownSignal({ origin, parents = [] }: CheckedChannel): string {
    const names = new Intl.ListFormat("en-GB").format(parents.map((hz) => this.frequency(hz)));
    if (origin === "image") return `a mirror image of ${names}`;
    return origin === "product" ? `an overload product${names && ` of ${names}`}` : "a spur of its own";
  }

  get ownSignals(): CheckedChannel[] {
    return this.survey.radioCheck?.channels.filter(({ origin }) => origin !== "air") ?? [];
  }

  get ownSignalColumns(): TextColumn<CheckedChannel>[] {
    const evidence = ({ origin, hiddenBelow }: CheckedChannel): string =>
      hiddenBelow === undefined
        ? "moved with the tuning"
        : origin === "product"
          ? "fell faster than the gain"
          : "ignored the gain";
    return [
      this.frequencyColumn("Channel"),
      this.numeric(`Level (${this.survey.unit})`, ({ level }) => level.toFixed(1)),
      { heading: "What it is", cell: (each) => this.ownSignal(each) },
      { heading: "Evidence", cell: evidence },
    ];
  }

  comparisonSummary({ source, startTime, sharedChannels, floorChangeDb, changes }: Comparison): string {
    const floor =
      floorChangeDb === undefined
        ? "Levels are in different units, and are not compared"
        : `The median noise floor moved by ${signed(floorChangeDb, 1)} dB`;
    return `Against ${source}${startTime ? ` of ${localTime(startTime)}` : ""}: ${changes.length} of ${sharedChannels} shared channels changed. ${floor}.`;
  }

  get channelColumns(): TextColumn<ChannelResult>[] {
    const level = (heading: string, key: "noiseFloor" | "average" | "peak"): TextColumn<ChannelResult> =>
      this.numeric(`${heading} (${this.survey.unit})`, (channel) => channel[key].toFixed(1));
    return [
      this.frequencyColumn("Channel"),
      level("Floor", "noiseFloor"),
      level("Average", "average"),
      level("Peak", "peak"),
      this.numeric("Busy", ({ busyShare }) => percent(busyShare, 1)),
      this.numeric("Longest", ({ longestBusySeconds }) => formatSeconds(longestBusySeconds)),
      this.numeric("Observed", ({ observedSeconds }) => formatSeconds(observedSeconds)),
      { heading: "Signal", cell: (channel) => (channel.busyShare > 0 ? this.kind(channel) : "") },
    ];
  }

  /** Empty unless the first rank is shared. */
  get tieWords(): string {
    const equals = this.survey.cleanest.at(0)?.equals ?? 0;
    return equals > 1 ? `${equals} channels share first place: they differ by less than the error of measurement.` : "";
  }

  get rankColumns(): TextColumn<RankedChannel>[] {
    const [frequency, floor, , peak, busy, , observed] = this.channelColumns;
    const remarks = (channel: RankedChannel): string =>
      [
        channel.products > 0 && "intermodulation possible",
        channel.edge && "at the edge of the capture",
        channel.hidden && "partly hidden by the radio's own signal",
        isCovered(channel) && "partly hidden by a stronger signal elsewhere",
        isPulsed(channel) && "impulse noise",
      ]
        .filter(Boolean)
        .join("; ");
    return [
      this.numeric("Rank", ({ rank, equals }) => (equals > 1 ? `=${rank}` : String(rank))),
      ...[frequency, floor, peak, busy, observed],
      this.numeric(`Disturbance (${this.survey.unit})`, ({ disturbance }) => disturbance.toFixed(1)),
      { heading: "Remarks", cell: remarks },
    ];
  }

  interfererColumns({ coChannel }: Assessment): TextColumn<Interferer>[] {
    return [
      { heading: "Interferer", cell: (signal) => (coChannel.includes(signal) ? "co-channel" : "adjacent") },
      this.frequencyColumn("Frequency"),
      this.numeric("Offset (kHz)", ({ offset }) => signed(offset / 1000, 1)),
      this.numeric(`Level (${this.survey.unit})`, ({ level }) => level.toFixed(1)),
      this.numeric("Over floor (dB)", ({ overFloorDb }) => overFloorDb.toFixed(1)),
      this.numeric("On air", ({ share }) => percent(share, 1)),
      { heading: "Signal", cell: ({ kind }) => kind ?? "" },
    ];
  }

  get productColumns(): TextColumn<Product>[] {
    const sum = ({ from }: Product): string => {
      const [a, b, c] = from.map((hz) => (this.survey.absolute ? this.number(hz) : `(${this.number(hz)})`));
      return a === b ? `2 × ${a} − ${c}` : `${a} + ${b} − ${c}`;
    };
    return [
      { heading: `Third-order product (${this.scale})`, cell: sum },
      this.frequencyColumn("Falls on"),
      this.numeric("Relative (dB)", ({ relativeDb }) => relativeDb.toFixed(1)),
      this.numeric("All on air", ({ share, upperBound }) => `${upperBound ? "at most " : ""}${percent(share, 1)}`),
    ];
  }

  get changeColumns(): TextColumn<ChannelChange>[] {
    const both = (heading: string, cell: (channel: ChannelResult) => string): TextColumn<ChannelChange> =>
      this.numeric(heading, ({ before, after }) => `${cell(before)} → ${cell(after)}`);
    return [
      this.frequencyColumn("Channel"),
      { heading: "Change", cell: ({ change }) => change },
      both("Busy", ({ busyShare }) => percent(busyShare, 1)),
      both("Peak", ({ peak }) => peak.toFixed(1)),
      both("Floor", ({ noiseFloor }) => noiseFloor.toFixed(1)),
      { heading: "Signal", cell: ({ before, after }) => after.kind ?? before.kind ?? "" },
    ];
  }

  private kind({ kind: signalClass, spillFrom }: ChannelResult): string {
    const kind = signalClass ?? "unidentified";
    return spillFrom === undefined ? kind : `${kind} spilling over from ${this.frequency(spillFrom)}`;
  }

  private number(hz: number): string {
    return this.survey.absolute ? (hz / 1e6).toFixed(this.survey.raster % 100 === 0 ? 4 : 5) : signed(hz / 1e3, 2);
  }

  private numeric<Row>(heading: string, cell: (row: Row) => string): TextColumn<Row> {
    return { heading, cell, numeric: true };
  }

  private frequencyColumn(heading: string): TextColumn<{ frequency: number }> {
    return this.numeric(`${heading} (${this.scale})`, ({ frequency }) => this.number(frequency));
  }
}
