import { isatty } from "node:tty";
import { access, constants } from "node:fs/promises";
import { dirname } from "node:path";
import { type Command, Option } from "commander";
import type { Analysis } from "../analysis/analyze/analysis-types.js";
import { analyzeCapture } from "../analysis/analyze/analyze.js";
import { analysisJson, analysisText, annotationsOf } from "../analysis/analyze/present/outputs.js";
import { analysisReport } from "../analysis/analyze/present/report.js";
import { writeReport } from "../analysis/report/document.js";
import type { Capture } from "../capture/capture-types.js";
import { fileError } from "../capture/file-errors.js";
import { writeAnnotations } from "../capture/formats/sigmf-writer.js";
import { openCapture } from "../capture/open-capture.js";
import { UsageError } from "../common/errors.js";
import { printable } from "../common/printable.js";
import { addInputOptions, type InputFlags, inputOptions } from "./options/input.js";
import { addReceiverOptions, type ReceiverFlags, receiverSettings } from "./options/receiver.js";
import { Progress } from "./progress.js";

interface AnalyzeFlags extends InputFlags, ReceiverFlags {
  output: "text" | "json";
  report?: string;
  annotate?: string | true;
  showText?: boolean;
  quiet?: boolean;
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
    .addOption(new Option("--output <format>", "what to print").choices(["text", "json"]).default("text"))
    .option("--report <file.html>", "also write a report with plots, as one HTML file")
    .option("--annotate [file.sigmf-meta]", "save the transmissions as SigMF annotations (default: beside the capture)")
    .option("--show-text", "include the capcodes and text of the pages")
    .option("--quiet", "show no progress")
    .addHelpText("after", EXAMPLES)
    .action(analyzeFile);
}

/** Checked first, since the analysis may be long. Insisting on the extension also keeps a capture from being overwritten. */
async function checkDestination(flag: string, path: string | true | undefined, extensions: string[]): Promise<void> {
  if (typeof path !== "string") return;
  if (!extensions.some((extension) => path.toLowerCase().endsWith(extension))) {
    throw new UsageError(`${flag} takes the name of a ${extensions[0]} file; got "${printable(path)}"`);
  }
  await access(dirname(path), constants.W_OK).catch((error: unknown) => {
    throw fileError("write", path, error);
  });
}

async function analyzeWithProgress(capture: Capture, flags: AnalyzeFlags): Promise<Analysis> {
  const progress = flags.quiet ? undefined : new Progress();
  try {
    return await analyzeCapture(capture, {
      receiver: receiverSettings(flags),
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
  await checkDestination("--report", report, [".html", ".htm"]);
  await checkDestination("--annotate", annotate, [".sigmf-meta"]);
  const capture = await openCapture(path, { ...inputOptions(flags), seekable: true });
  try {
    const analysis = await analyzeWithProgress(capture, flags);
    // console.log shrugs off a closed pipe, and `| head` should not cost the report.
    console.log((flags.output === "json" ? analysisJson : analysisText)(analysis));
    const written: string[] = [];
    if (report !== undefined) {
      await writeReport(report, analysisReport(analysis));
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
