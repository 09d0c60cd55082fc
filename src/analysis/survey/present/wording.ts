/** The sentences and table cells that the text output and the HTML report share. */
import { formatHz, percent, signed } from "../../../common/units.js";
import type { TextColumn } from "../../report/text-table.js";
import type { ChannelChange, Comparison } from "../comparison.js";
import type { Findings } from "../findings.js";
import { medianFloor, type Assessment, type Interferer, type Product } from "../interference.js";
import type { RankedChannel } from "../ranking.js";
import type { ChannelResult } from "../survey-types.js";

const MAX_PULSED_LISTED = 10;

export function formatSeconds(seconds: number): string {
  if (seconds >= 7200) return `${(seconds / 3600).toFixed(1)} h`;
  return seconds >= 120 ? `${(seconds / 60).toFixed(1)} min` : `${seconds.toFixed(seconds < 10 ? 2 : 1)} s`;
}

const localTime = (iso: string): string =>
  new Date(iso).toLocaleString("sv-SE", { dateStyle: "short", timeStyle: "long" });

export class Wording {
  /** The unit that frequencies are shown in. */
  private readonly scale: string;

  constructor(private readonly survey: Findings) {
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
      Channels: `${channels.length} of ${formatHz(survey.raster)}`,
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

  verdict({ frequency, verdict, channel, coChannel, adjacent, intermodulation }: Assessment): string {
    const count = (number: number, noun: string): string[] =>
      number > 0 ? [`${number} ${noun}${number > 1 ? "s" : ""}`] : [];
    const threats = [
      ...count(coChannel.length, "co-channel signal"),
      ...count(adjacent.length, "adjacent signal"),
      ...count(intermodulation.length, "possible intermodulation product"),
    ];
    const use =
      channel.busyShare === 0
        ? "never in use"
        : `in use ${percent(channel.busyShare, 1)} of the time (${this.kind(channel)}), for ${formatSeconds(channel.longestBusySeconds)} at the longest,`;
    return (
      `${this.frequency(frequency)} is ${verdict === "usable" ? "usable with care" : verdict}: ${use} in ` +
      `${formatSeconds(channel.observedSeconds)} observed, with a noise floor of ${channel.noiseFloor.toFixed(1)} ` +
      `${this.survey.unit}. Found ${threats.join(", ") || "no interferer"}.`
    );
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

  get rankColumns(): TextColumn<RankedChannel>[] {
    const [frequency, floor, , peak, busy, , observed] = this.channelColumns;
    const remarks = ({ products, edge }: RankedChannel): string =>
      [products > 0 && "intermodulation possible", edge && "at the edge of the capture"].filter(Boolean).join("; ");
    return [
      this.numeric("Rank", (channel) => String(this.survey.cleanest.indexOf(channel) + 1)),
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
      this.numeric("All on air", ({ share }) => percent(share, 1)),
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
