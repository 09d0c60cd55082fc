import { isatty } from "node:tty";
import { existsSync } from "node:fs";
import { type Command, Option } from "commander";
import type { Analysis } from "../analysis/analyze/analysis-types.js";
import { analyzeCapture } from "../analysis/analyze/analyze.js";
import { analysisJson, analysisText, annotationsOf } from "../analysis/analyze/present/outputs.js";
import { analysisReport } from "../analysis/analyze/present/report.js";
import { writeReport } from "../analysis/report/document.js";
import type { Capture } from "../capture/capture-types.js";
import { writeAnnotations } from "../capture/formats/sigmf-writer.js";
import { openCapture } from "../capture/open-capture.js";
import { UsageError } from "../common/errors.js";
import { printable } from "../common/printable.js";
import { CHANNEL_WIDTHS_HZ } from "../modem/transmit/profile.js";
import { checkDestination, extensionsOf, type FileTypeName, isSameFile, partsOf } from "./destination.js";
import { parseWidth } from "./options/burst.js";
import { addProvenanceOptions, type ProvenanceFlags, provenanceOf } from "./options/provenance.js";
import { addQuietOption, type QuietFlags } from "./options/quiet.js";
import { capturePpm } from "./options/survey.js";
import { addInputOptions, checkChannelFlags, type InputFlags, inputOptions } from "./options/input.js";
import { addReceiverOptions, type ReceiverFlags, receiverSettings } from "./options/receiver.js";
import { Progress } from "./progress.js";

interface AnalyzeFlags extends InputFlags, ReceiverFlags, QuietFlags, ProvenanceFlags {
  output: "text" | "json";
  report?: string;
  annotate?: string | true;
  showText?: boolean;
  width?: string;
}

const EXAMPLES = `
Examples:
  pagewave analyze site.sigmf-meta --report site.html
  pagewave analyze site.cu8 --rate 2.4M --center 439.5M --output json
  pagewave analyze bench.cs8 --rate 2M --center 439.9M --channel 439.9875M --annotate`;

export function configure(command: Command): void {
  command.argument("<file>", "an IQ capture or discriminator audio; - reads standard input");
  addInputOptions(command);
  addReceiverOptions(command);
  command
    .option("--width <width>", "the channel width to judge by: 25k, 12.5k or 6.25k (default: from the deviation)")
    .option("--ppm <error>", "how fast the crystal of the recording radio ran, in parts per million")
    .addOption(new Option("--output <format>", "what to print").choices(["text", "json"]).default("text"))
    .option("--report <file.html>", "also write a report with plots, as one HTML file")
    .option("--annotate [file.sigmf-meta]", "save the transmissions as SigMF annotations (default: beside the capture)")
    .option("--show-text", "include the capcodes and text of the pages");
  addQuietOption(command);
  addProvenanceOptions(command);
  command.option("--gain <dB>", "the gain at which the capture was made");
  command.addHelpText("after", EXAMPLES).action(analyzeFile);
}

function checkExtension(flag: string, path: string | true | undefined, type: FileTypeName): void {
  const extensions = extensionsOf(type);
  if (typeof path !== "string" || extensions.some((extension) => path.toLowerCase().endsWith(extension))) return;
  throw new UsageError(`${flag} takes the name of a ${extensions[0]} file; got "${printable(path)}"`);
}

/** Checked first, since the analysis may be long. Annotating is meant to update the capture's own metadata. */
function checkDestinations(path: string, { stored }: Capture, { report, annotate }: AnalyzeFlags): void {
  if (report !== undefined) checkDestination("--report", report, "html", [path, stored?.path]);
  const metaPath = annotate === true ? stored && (stored.metaPath ?? `${stored.path}.sigmf-meta`) : annotate;
  if (metaPath === undefined || (stored?.metaPath && isSameFile(metaPath, stored.metaPath))) return;
  checkDestination("--annotate", metaPath, "sigmf-meta", [path, stored?.path]);
  if (partsOf(metaPath).every((part) => existsSync(part))) {
    throw new UsageError(`${printable(metaPath)} describes another recording; give --annotate another name`);
  }
}

function widthFlag(text: string | undefined): number | undefined {
  const widthHz = parseWidth(text);
  if (widthHz === undefined || CHANNEL_WIDTHS_HZ.some((each) => each === widthHz)) return widthHz;
  throw new UsageError(`--width must be 25k, 12.5k or 6.25k; got "${text}"`);
}

async function analyzeWithProgress(capture: Capture, flags: AnalyzeFlags): Promise<Analysis> {
  const progress = flags.quiet ? undefined : new Progress();
  try {
    return await analyzeCapture(capture, {
      receiver: receiverSettings(flags),
      channelWidthHz: widthFlag(flags.width),
      ppm: capturePpm(flags),
      pictures: flags.report !== undefined,
      pageText: flags.showText,
      progress: (share) => progress?.update(() => `${capture.name}: ${Math.floor(100 * share)} %`),
    });
  } finally {
    progress?.clear();
    for (const warning of capture.warnings) console.error(`pagewave: warning: ${warning}`);
  }
}

async function analyzeFile(path: string, flags: AnalyzeFlags): Promise<void> {
  const { report, annotate } = flags;
  if (path === "-" && isatty(0)) throw new UsageError("standard input is a terminal; pipe samples in");
  if (path === "-" && annotate === true)
    throw new UsageError("with standard input, --annotate needs a .sigmf-meta file");
  checkExtension("--report", report, "html");
  checkExtension("--annotate", annotate, "sigmf-meta");
  const capture = await openCapture(path, { ...inputOptions(flags), seekable: true });
  try {
    checkChannelFlags(flags, capture);
    checkDestinations(path, capture, flags);
    const provenance = await provenanceOf(flags, capture);
    const analysis = await analyzeWithProgress(capture, flags);
    // console.log shrugs off a closed pipe, and `| head` should not cost the report.
    console.log((flags.output === "json" ? analysisJson : analysisText)(analysis));
    const written: string[] = [];
    if (report !== undefined) {
      await writeReport(report, analysisReport(analysis, provenance));
      written.push(report);
    }
    if (annotate !== undefined) {
      written.push(await writeAnnotations(capture, annotationsOf(analysis), annotate === true ? undefined : annotate));
    }
    if (written.length > 0 && !flags.quiet) console.error(`wrote ${written.map(printable).join(" and ")}`);
  } finally {
    await capture.close();
  }
}
