import { extname, resolve } from "node:path";
import type { SampleFormat, StreamInfo } from "../../../../dsp/sample-format.js";
import { UsageError } from "../../../common/errors.js";
import type { SinkSettings } from "../../sink-types.js";
import type { SinkDriver } from "../driver-types.js";

export interface FileSpec {
  kind: "file";
  path: string;
}

const FORMATS: SampleFormat[] = ["cu8", "cs8", "cs16", "cf32"];
const DEFAULT_RATE_HZ = 48_000;
const RATE_RANGE_HZ = [16_000, 20e6];

/** What is written. Throws a UsageError for a name or a rate that cannot work. */
function streamOf({ path }: FileSpec, { sampleRateHz = DEFAULT_RATE_HZ }: SinkSettings): StreamInfo {
  const extension = extname(path).slice(1).toLowerCase();
  const format = extension === "" ? "cs8" : FORMATS.find((each) => each === extension);
  if (!format) {
    throw new UsageError(`the name of a file to transmit into must end in .${FORMATS.join(", .")}; got ${path}`);
  }
  if (sampleRateHz >= RATE_RANGE_HZ[0] && sampleRateHz <= RATE_RANGE_HZ[1]) return { format, sampleRateHz };
  throw new UsageError(
    `the rate of a file to transmit into must be ${RATE_RANGE_HZ.join(" to ")}; got ${sampleRateHz}`,
  );
}

export const fileDriver: SinkDriver<FileSpec> = {
  label: "file",
  forms: ["file:PATH"],
  usage: "file:PATH",
  parse: (text) => (/^file:./.test(text) ? { kind: "file", path: text.slice("file:".length) } : undefined),
  print: ({ path }) => `file:${path}`,
  transmit: {
    leadMs: 50,
    check: streamOf,
    inFolder: (spec, folder) => ({ ...spec, path: resolve(folder, spec.path) }),
    create: async (spec, settings, clock) =>
      new (await import("./sink.js")).FileSink(spec.path, streamOf(spec, settings), clock),
  },
};
