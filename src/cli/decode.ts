import { isatty } from "node:tty";
import type { Command } from "commander";
import { BYTES_PER_SAMPLE, isAudio } from "../../dsp/sample-format.js";
import { Explainer } from "../capture/advice/explainer.js";
import type { Capture } from "../capture/capture-types.js";
import { decodeCapture, type DecodeSettings } from "../capture/decode.js";
import { noSamplesError } from "../capture/layout.js";
import { openCaptures } from "../capture/open-capture.js";
import { SparseSample } from "../capture/sparse-sample.js";
import { likelyFormats } from "../capture/type-guess.js";
import { counted } from "../common/counted.js";
import { PagewaveError, UsageError } from "../common/errors.js";
import { formatHz } from "../common/units.js";
import { adviseToneLengths } from "../outputs/other-lengths.js";
import { tuneEngine } from "./engine-tuning.js";
import { addExecOptions, type FeedFlags, type RunningFeeds, startFeedsFromFlags } from "./options/feeds.js";
import { addInputOptions, checkChannelFlags, type InputFlags, inputOptions } from "./options/input.js";
import { addOutputOptions, type OutputFlags, PageOutput } from "./options/output.js";
import { addReceiverOptions, type ReceiverFlags, receiverSettings } from "./options/receiver.js";
import { Progress } from "./progress.js";
import { untilStopped } from "./stop-signal.js";

type DecodeFlags = InputFlags & ReceiverFlags & OutputFlags & FeedFlags;

interface Outlets {
  output: PageOutput;
  feeds: RunningFeeds;
}

/** What a shell reports for Ctrl-C. */
const INTERRUPTED_STATUS = 130;

const EXAMPLES = `
Examples:
  pagewave decode gqrx_20260314_091500_439987500_1800000_fc.raw
  pagewave decode site.cu8 --rate 2.4M --center 439.5M --output json
  rtl_fm -f 439.9875M -s 22050 | pagewave decode - --format s16`;

export function configure(command: Command): void {
  command.argument("<file...>", "IQ captures or discriminator audio; - reads standard input");
  addInputOptions(command);
  addReceiverOptions(command);
  addOutputOptions(command);
  addExecOptions(command);
  command.addHelpText("after", EXAMPLES).action(decodeFiles);
}

function describeInput({ info: { format, sampleRateHz, centerHz }, segments }: Capture): string {
  const rate = `${isAudio(format) ? "audio" : "IQ"} at ${formatHz(sampleRateHz).replace("Hz", "S/s")}`;
  const tunings = new Set(segments.map((segment) => segment.centerHz)).size;
  if (tunings > 1) return `${rate}, on ${tunings} centre frequencies`;
  return centerHz === undefined ? rate : `${rate}, centre ${formatHz(centerHz)}`;
}

/** Strong signals still decode when cu8 and cs8 are mixed up, but with ghosts, and weak ones are lost. */
function warnOfWrongSign({ name, info: { format }, isRaw }: Capture, snippets: Uint8Array[]): void {
  if (!isRaw || (format !== "cu8" && format !== "cs8")) return;
  const other = format === "cu8" ? "cs8" : "cu8";
  if (!likelyFormats(Buffer.concat(snippets.filter((_, index) => index % 48 === 0))).includes(other)) return;
  console.error(
    `pagewave: warning: ${name} is heavily clipped, or is ${other} rather than ${format}; try --format ${other}`,
  );
}

/** Resolves when the command of --exec has had every page, or at a stop. */
async function feedsDone(feeds: RunningFeeds, stop?: AbortSignal): Promise<void> {
  if (stop?.aborted || feeds.status().every(({ pending }) => pending === 0)) return;
  let onStop = (): void => {};
  await Promise.race([
    feeds.drained(),
    new Promise<void>((resolve) => stop?.addEventListener("abort", (onStop = () => resolve()))),
  ]);
  stop?.removeEventListener("abort", onStop);
}

async function decodeOne(capture: Capture, settings: DecodeSettings, outlets: Outlets, quiet = false): Promise<void> {
  const { output, feeds } = outlets;
  const { name, info, sampleCount, warnings } = capture;
  const progress = quiet ? undefined : new Progress();
  const sample = new SparseSample();
  const samplesRead = (): number => sample.byteCount / BYTES_PER_SAMPLE[info.format];
  const seconds = (): number => samplesRead() / info.sampleRateHz;
  const showWarnings = (): void =>
    warnings.splice(0).forEach((warning) => console.error(`pagewave: warning: ${warning}`));
  const explainer = new Explainer(capture, settings, (finding) => {
    progress?.clear();
    console.error(`pagewave: warning: no pages from ${name} so far: ${finding}`);
  });
  let pages = 0;

  const describeProgress = (): string => {
    const share = sampleCount ? `${Math.floor((100 * samplesRead()) / sampleCount)} %, ` : "";
    return `${name}: ${share}${Math.floor(seconds())} s, ${counted(pages, "page")}`;
  };
  showWarnings();
  output.isLive = sampleCount === undefined;
  output.follow({ beforePrint: () => progress?.clear(), shown: (page) => feeds.page(page) });
  try {
    // A file can wait while this thread computes, which saves the cost of a worker.
    const options = { ...settings, mayBlock: capture.seekable };
    await decodeCapture(capture, options, {
      page(decoded) {
        pages++;
        explainer.stop();
        output.take(decoded);
      },
      networkTime:
        output.networkTime &&
        ((time) => {
          progress?.clear();
          output.networkTime?.(time);
        }),
      lineOutput: output.speech.lineOutput,
      otherLengths(heard) {
        progress?.clear();
        console.error(`pagewave: warning: ${name}: ${adviseToneLengths(heard)}`);
      },
      run: (run) => explainer.run(run),
      async chunk(bytes) {
        sample.add(bytes);
        explainer.chunk(bytes);
        // A live pipe has no end to come near, and would fill a log.
        if (sampleCount !== undefined || process.stderr.isTTY) progress?.update(describeProgress);
        await output.printer.drained();
        // A file can wait for --exec, and so loses it no page. A radio cannot.
        if (!output.isLive) await feedsDone(feeds, settings.signal);
      },
    });
  } catch (error) {
    explainer.stop();
    throw error;
  } finally {
    output.endInput();
    progress?.clear();
    showWarnings();
  }
  if (output.printer.closed.aborted) return explainer.stop();
  if (sample.byteCount === 0 && !settings.signal?.aborted && !capture.seekable) throw noSamplesError(name);
  const found = pages > 0 ? counted(pages, "page") : "no pages";
  if (!quiet) console.error(`${name}: ${found} in ${seconds().toFixed(1)} s of ${describeInput(capture)}`);
  if (sample.byteCount === 0) return;
  if (pages > 0) return warnOfWrongSign(capture, sample.snippets);
  const findings = await explainer.conclude(seconds(), sample.snippets, settings.signal);
  for (const finding of findings) console.error(quiet ? `${name}: ${finding}` : `  ${finding}`);
}

async function decodeFiles(paths: string[], flags: DecodeFlags): Promise<void> {
  if (paths.filter((path) => path === "-").length > 1) throw new UsageError("standard input can be read only once");
  if (paths.includes("-") && isatty(0)) throw new UsageError("standard input is a terminal; pipe samples in");
  tuneEngine();
  const input = inputOptions(flags);
  const stop = new AbortController();
  const settings = { ...receiverSettings(flags), signal: stop.signal };
  const output = new PageOutput(flags);
  output.printer.closed.addEventListener("abort", () => stop.abort());
  const feeds = await startFeedsFromFlags(flags, (line) => console.error(`pagewave: warning: ${line}`));
  // Messages are not worth dying for: `2>&1 | head` closes this pipe too.
  process.stderr.on("error", () => undefined);

  let recordings = 0;
  let status = 0;
  const interrupt = (): void => {
    status ||= INTERRUPTED_STATUS;
    stop.abort();
  };
  for (const path of paths) {
    let captures: Capture[] = [];
    try {
      // Until an input is open there is nothing to save, so a signal ends the process as usual.
      captures = await openCaptures(path, input);
      for (const capture of captures) checkChannelFlags(flags, capture);
      await untilStopped(async ({ signal }) => {
        signal.addEventListener("abort", interrupt);
        for (const capture of captures) {
          if (!stop.signal.aborted) await decodeOne(capture, settings, { output, feeds }, flags.quiet);
          recordings++;
        }
        await feedsDone(feeds, stop.signal);
      });
    } catch (error) {
      // One bad file does not cost the pages in the others.
      if (paths.length === 1 || !(error instanceof PagewaveError)) throw error;
      console.error(`pagewave: ${error.message}`);
      status = Math.max(status, error instanceof UsageError ? 2 : 1);
    } finally {
      await captures[0]?.close();
    }
    if (stop.signal.aborted) break;
  }
  for (const line of await feeds.close()) if (!flags.quiet) console.error(line);
  await output.end();
  const { incomplete, filtered, repeats } = output.counts;
  const hasMoreToSay = recordings > 1 || incomplete > 0 || filtered > 0 || repeats > 0;
  if (hasMoreToSay && !flags.quiet && !output.printer.closed.aborted) console.error(`in all: ${output.summary()}`);
  process.exitCode = status;
}
