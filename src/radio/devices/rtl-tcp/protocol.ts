/**
 * The server sends a header and then unsigned I/Q bytes without framing; the client sends commands, which nothing
 * acknowledges. Numbers are big-endian.
 *
 *     header:  | "RTL0" | tuner type (4) | number of gains (4) |        command:  | opcode (1) | value (4) |
 */
import { DEFAULT_RTL_GAIN_DB } from "../../../../native-bindings/rtlsdr-tuners.js";
import type { SourceSettings } from "../../source-types.js";

const HEADER_BYTES = 12;
const OPCODES = { center: 1, rate: 2, manualGain: 3, gain: 4, ppm: 5, testMode: 7, agc: 8, direct: 9, biasTee: 14 };

/** The server passes a gain on as it is, and some tuners refuse any that they do not have. In tenths of a dB. */
const R82XX_GAINS = [
  0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254, 280, 297, 328, 338, 364, 372, 386, 402, 421, 434,
  439, 445, 480, 496,
];
const GAINS_BY_TUNER: Record<string, number[] | undefined> = {
  R820T: R82XX_GAINS,
  R828D: R82XX_GAINS,
  E4000: [-10, 15, 40, 65, 90, 115, 140, 165, 190, 215, 240, 290, 340, 420],
  FC0012: [-99, -40, 71, 179, 192],
};

export function nearestGainDb(tunerName: string, gainDb: number | "auto" = DEFAULT_RTL_GAIN_DB): number | "auto" {
  if (gainDb === "auto") return gainDb;
  const gains = GAINS_BY_TUNER[tunerName] ?? [Math.round(10 * gainDb)];
  return gains.reduce((a, b) => (Math.abs(b - 10 * gainDb) < Math.abs(a - 10 * gainDb) ? b : a)) / 10;
}

export function command(name: keyof typeof OPCODES, value: number): Buffer {
  const bytes = Buffer.of(OPCODES[name], 0, 0, 0, 0);
  bytes.writeUInt32BE(Math.round(value) >>> 0, 1);
  return bytes;
}

/**
 * The server keeps the last client's settings, so they are all sent, with two exceptions. One fork of librtlsdr switches
 * the bias tee with offset tuning. And whoever started the server with `-P` knows its crystal, so ppm goes only if given.
 */
export function setupCommands(
  { centerHz, sampleRateHz, ppm, biasTee }: SourceSettings,
  gainDb: number | "auto",
): Buffer {
  return Buffer.concat([
    command("testMode", 0),
    command("direct", 0),
    command("rate", sampleRateHz),
    ...(ppm === undefined ? [] : [command("ppm", ppm)]),
    command("center", centerHz),
    command("agc", 0),
    command("manualGain", Number(gainDb !== "auto")),
    ...(gainDb === "auto" ? [] : [command("gain", 10 * gainDb)]),
    command("biasTee", Number(biasTee === true)),
  ]);
}

/** Takes what the server sends, cut anywhere, and gives back whole I/Q pairs. */
export class RtlTcpParser {
  /** Known once the header has come; null if that was not an rtl_tcp header. */
  tunerType?: number | null;
  private held: Buffer = Buffer.alloc(0);

  push(chunk: Buffer): Uint8Array {
    let bytes = this.held.length > 0 ? Buffer.concat([this.held, chunk]) : chunk;
    if (this.tunerType === undefined) {
      if (!"RTL0".startsWith(bytes.toString("latin1", 0, 4))) this.tunerType = null;
      else if (bytes.length >= HEADER_BYTES) {
        this.tunerType = bytes.readUInt32BE(4);
        bytes = bytes.subarray(HEADER_BYTES);
      }
    }
    const whole = typeof this.tunerType === "number" ? bytes.length & ~1 : 0;
    this.held = bytes.subarray(whole);
    return bytes.subarray(0, whole);
  }
}
