import { type Command, Option } from "commander";
import { checkComparable } from "../../analysis/survey/comparison.js";
import type { Questions } from "../../analysis/survey/findings.js";
import { captureSurvey } from "../../analysis/survey/inputs/from-capture.js";
import { radioSurvey } from "../../analysis/survey/inputs/from-radio.js";
import { rtlPowerSurvey } from "../../analysis/survey/inputs/from-rtl-power.js";
import { formatPowerRows } from "../../analysis/survey/inputs/rtl-power.js";
import { PowerLog } from "../../analysis/survey/present/power-log.js";
import { surveyText } from "../../analysis/survey/present/text.js";
import { type SiteFindings, siteFindings } from "../../analysis/survey/site-findings.js";
import type { SiteSurvey } from "../../analysis/survey/site-survey.js";
import type { SurveyJob } from "../../analysis/survey/survey-job.js";
import type { Survey, SurveySettings } from "../../analysis/survey/survey-types.js";
import type { Capture } from "../../capture/capture-types.js";
import { fileError } from "../../capture/file-errors.js";
import { openCapture } from "../../capture/open-capture.js";
import { systemClock } from "../../common/clock.js";
import { PagewaveError, UsageError } from "../../common/errors.js";
import { printable } from "../../common/printable.js";
import { formatHz } from "../../common/units.js";
import { checkFormat } from "../../radio/radio-limits.js";
import { addInputOptions, type InputFlags, inputOptions } from "../options/input.js";
import { addProvenanceOptions, jobDetails, type ProvenanceFlags, provenanceOf } from "../options/provenance.js";
import { addQuietOption, note, type QuietFlags } from "../options/quiet.js";
import { addRadioOptions, type RadioFlags, radioSettings } from "../options/radio.js";
import {
  addMeasureOptions,
  capturePpm,
  decimalFlag,
  type MeasureFlags,
  secondsFlag,
  surveySettings,
} from "../options/survey.js";
import { type SurveyFileFlags, SurveyFiles, surveyJson } from "./files.js";
import { runSurvey } from "./run.js";

const LIVE_DEFAULTS = { seconds: 10, spanHz: 3e6 };

interface SurveyFlags extends MeasureFlags, InputFlags, RadioFlags, SurveyFileFlags, QuietFlags, ProvenanceFlags {
  duration?: string;
  dwell?: string;
  output: "text" | "json" | "csv";
  compare?: string;
  top?: string;
  all?: boolean;
  interval?: string;
  peakHold?: boolean;
}

const EXAMPLES = `
Examples:
  pagewave survey --range 439M:440M --duration 10m --report site.html --save site.json
  pagewave survey --channel 439.9875M --span 120k --duration 1h
  pagewave survey capture.sigmf-meta --channel 439.9875M --compare site.json`;

const isJson = (path: string): boolean => /\.json$/i.test(path);
const isCsv = (path: string): boolean => /\.(csv|txt)$/i.test(path);
const traceOf = (flags: SurveyFlags): "average" | "peak" => (flags.peakHold ? "peak" : "average");

async function readSaved(path: string): Promise<SiteSurvey> {
  return (await import("../../analysis/survey/saved-survey.js")).readSavedSurvey(path);
}

async function readEarlier(path: string, settings: SurveySettings): Promise<Survey> {
  if (isJson(path)) return readSaved(path);
  if (!isCsv(path)) throw new UsageError("--compare needs a saved survey, whose name ends in .json or .csv");
  const job = await rtlPowerSurvey(path, { ...settings, calibrationDb: undefined });
  await job.run(() => {}, new AbortController().signal);
  return job.surveyor.result(true);
}

async function questionsFor(flags: SurveyFlags, settings: SurveySettings, frequenciesHz: number[]): Promise<Questions> {
  const earlier = flags.compare === undefined ? undefined : await readEarlier(flags.compare, settings);
  if (earlier) checkComparable(earlier, settings.rasterHz, frequenciesHz);
  return { channelsHz: settings.channelsOfInterestHz, top: decimalFlag(flags.top, "--top", 1, 100_000) ?? 10, earlier };
}

/** CSV has been printed already, as it was measured. */
function print(findings: SiteFindings, flags: SurveyFlags): void {
  if (flags.output === "text") process.stdout.write(surveyText(findings, flags.all ?? false));
  else for (const warning of findings.warnings) console.error(`warning: ${warning}`);
  if (flags.output === "json") process.stdout.write(surveyJson(findings));
  if (flags.report !== undefined) note(flags, `wrote ${printable(flags.report)}`);
}

function writeCsv(rows: string, flags: SurveyFlags, files: SurveyFiles): void {
  files.addCsv(rows);
  if (flags.output === "csv") process.stdout.write(rows);
}

async function measure(job: SurveyJob, flags: SurveyFlags, files: SurveyFiles, capture?: Capture): Promise<void> {
  const provenance = await provenanceOf(flags, capture);
  const { surveyor } = job;
  const { settings, meters, waterfall, offsetDb } = surveyor;
  const questions = await questionsFor(
    flags,
    settings,
    meters.map(({ frequencyHz }) => frequencyHz),
  );
  const intervalSeconds = secondsFlag(flags.interval, "--interval", 1) ?? 1;
  const wantsCsv = flags.output === "csv" || files.savesCsv;
  const log = wantsCsv
    ? new PowerLog(surveyor, traceOf(flags), intervalSeconds, (rows) => writeCsv(rows, flags, files))
    : undefined;
  const findings = (finished = false): SiteFindings | undefined => {
    const result = surveyor.result(finished);
    return result.channels.length > 0 ? siteFindings({ ...result, provenance }, questions) : undefined;
  };
  const save = (found: SiteFindings): Promise<void> =>
    files.write(found, { waterfall, offsetDb, earlier: questions.earlier, listAll: flags.all });

  const { finished, failure } = await runSurvey(job, {
    files,
    log,
    findings,
    save,
    quiet: flags.quiet,
    drawsWaterfall: flags.report !== undefined,
  });
  if (finished && surveyor.seconds > 0) {
    for (const meter of meters.filter(
      (each) => questions.channelsHz.includes(each.frequencyHz) && !each.result(0, 0),
    )) {
      surveyor.warnings.add(
        `channel ${formatHz(meter.frequencyHz)} is not wholly inside the input, and was not measured`,
      );
    }
  }
  const found = findings(finished);
  if (!found) {
    if (failure) throw failure;
    if (!finished) return console.error("stopped before anything was measured");
    const reason =
      surveyor.seconds > 0
        ? "no whole channel fits; widen the range or lower --raster"
        : "the input is under 20 ms long";
    throw new PagewaveError(`nothing was measured: ${reason}`);
  }
  // Each is tried whatever becomes of the others, so that a full disk does not cost the printed result.
  try {
    log?.flush();
    await save(found);
    files.removeRescueCopy();
  } finally {
    print(found, flags);
  }
  if (failure) throw failure;
}

/** A saved survey keeps the settings that it was measured with; only the questions can change. */
async function review(path: string, flags: SurveyFlags, files: SurveyFiles): Promise<void> {
  const fixed = (
    ["range", "span", "resolution", "raster", "calibration", "threshold", "margin", "hysteresis", "hold"] as const
  ).find((flag) => flags[flag] !== undefined);
  if (fixed) throw new UsageError(`--${fixed} cannot change a survey saved as JSON; read its CSV, or measure again`);
  const saved = await readSaved(path);
  const { gain, amp, biasTee, duration, dwell } = flags;
  for (const [flag, value] of Object.entries({ gain, amp, "bias-tee": biasTee, duration, dwell })) {
    if (value !== undefined)
      console.error(
        `warning: --${flag} is ignored: a survey saved as JSON keeps the settings that it was measured with`,
      );
  }
  const settings = { ...surveySettings(flags, saved.absolute ? saved.low : undefined), rasterHz: saved.raster };
  const frequenciesHz = saved.channels.map(({ frequency }) => frequency);
  const missing = settings.channelsOfInterestHz.find((hz) => !frequenciesHz.includes(Math.round(hz)));
  if (missing !== undefined)
    throw new UsageError(`${formatHz(missing)} is not one of the channels that ${path} measured`);
  const questions = await questionsFor(flags, settings, frequenciesHz);
  const findings = siteFindings({ ...saved, provenance: { ...saved.provenance, ...jobDetails(flags) } }, questions);
  writeCsv(
    formatPowerRows(saved.spectrum, traceOf(flags), saved.startTime ? Date.parse(saved.startTime) : Date.now()),
    flags,
    files,
  );
  await files.write(findings, { earlier: questions.earlier, listAll: flags.all });
  print(findings, flags);
}

async function survey(path: string | undefined, flags: SurveyFlags): Promise<void> {
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    // A reader such as `head` may leave early.
    if (error.code === "EPIPE") return;
    console.error(`pagewave: ${fileError("write", "standard output", error).message}`);
    process.exitCode = 1;
  });
  const files = new SurveyFiles(flags, [path, flags.compare]);
  const input = inputOptions(flags);
  const seconds = secondsFlag(flags.duration, "--duration", 0.1);
  if (path === undefined) {
    const settings = surveySettings(flags, input.centerHz, LIVE_DEFAULTS.spanHz);
    const radio = radioSettings(flags);
    const sweep = {
      radio: { ...radio, format: input.format === undefined ? undefined : checkFormat(radio.device, input.format) },
      sampleRateHz: input.sampleRateHz,
      seconds: seconds ?? LIVE_DEFAULTS.seconds,
      dwellSeconds: secondsFlag(flags.dwell, "--dwell", 0.05),
    };
    const { openSource } = await import("../../radio/open-source.js");
    return measure(radioSurvey(sweep, settings, openSource, systemClock), flags, files);
  }
  if (flags.device !== undefined) throw new UsageError("give a FILE or --device, not both");
  if (flags.ppm !== undefined && (isJson(path) || isCsv(path))) {
    throw new UsageError("--ppm corrects a radio or an IQ capture, and cannot change a saved survey; leave it out");
  }
  if (isJson(path)) return review(path, flags, files);
  if (isCsv(path)) return measure(await rtlPowerSurvey(path, surveySettings(flags, input.centerHz)), flags, files);
  const capture = await openCapture(path, input);
  try {
    const settings = { ...surveySettings(flags, capture.info.centerHz ?? 0), ppm: capturePpm(flags) };
    await measure(captureSurvey(capture, settings, seconds), flags, files, capture);
  } finally {
    await capture.close();
  }
}

export function configure(command: Command): void {
  command.argument("[file]", "an IQ capture (- is standard input), rtl_power CSV or saved JSON; without it, a radio");
  addMeasureOptions(command.optionsGroup("What to measure:"));
  command
    .option(
      "--duration <time>",
      `in seconds, or like 15m or 12h (default: all of a file; ${LIVE_DEFAULTS.seconds} s live)`,
    )
    .option("--dwell <time>", "time on each step of a sweep (default: 0.5 s, less in a short survey)")
    .optionsGroup("Results:")
    .addOption(new Option("--output <format>", "csv is rtl_power's").choices(["text", "json", "csv"]).default("text"))
    .option("--report <file>", "also write an HTML report")
    .option("--save <file>", "also keep the survey in a .json or .csv file, brought up to date as it runs")
    .option("--compare <file>", "say what has changed since this saved survey")
    .option("--top <count>", "how many of the cleanest channels to list (default: 10)")
    .option("--all", "list quiet channels too")
    .option("--interval <time>", "CSV: the time that each sweep of rows covers (default: 1 s)")
    .option("--peak-hold", "CSV: give the highest level in each interval instead of the mean");
  addQuietOption(command);
  addInputOptions(command.optionsGroup("Input:"));
  addRadioOptions(command.optionsGroup("Radio:"), true);
  addProvenanceOptions(command);
  command.addHelpText("after", EXAMPLES).action(survey);
}
