import { fstatSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { type Command, Option } from "commander";
import { BUSY_DEFAULTS, type BusyOptions } from "../../../dsp/measure/busy-detector.js";
import { systemClock } from "../../common/clock.js";
import { counted } from "../../common/counted.js";
import { PagewaveError, UsageError } from "../../common/errors.js";
import { formatSpec } from "../../radio/device-spec.js";
import { EXAMPLE_REMOTE_SOURCE } from "../../radio/devices/index.js";
import { recordingStem } from "../../radio/recording.js";
import { checkCaptureDestination } from "../destination.js";
import { addFeedOptions, type FeedFlags, startFeedsFromFlags } from "../options/feeds.js";
import { addOutputOptions, type OutputFlags, PageOutput } from "../options/output.js";
import { addRadioOptions, parseDecimal, parseSeconds } from "../options/radio.js";
import { addReceiverOptions } from "../options/receiver.js";
import { addWebOptions, startListenConsole, type WebFlags } from "../options/web.js";
import { untilStopped } from "../stop-signal.js";
import { UnblockedOutput } from "../unblocked-output.js";
import { Screen } from "./screen.js";
import { type ListenPlan, ListenSession, type Outlets } from "./session.js";
import { planSource, readSourceFlags, type SourceFlags, type SourceRequest } from "./source-plan.js";

interface ListenFlags extends SourceFlags, OutputFlags, FeedFlags, WebFlags {
  duration?: string;
  busyLevel?: string;
  record?: string;
  recordMode?: "all" | "transmissions";
}

const CHECK_EVERY_MS = 50;
/** About 50,000 pages as JSON. */
const MAX_WAITING_PAGE_BYTES = 16 * 2 ** 20;

const EXAMPLES = `
Examples:
  pagewave listen --channel 439.9875M
  pagewave listen --center 929.6M --output json
  pagewave listen --device ${EXAMPLE_REMOTE_SOURCE} --channel 153.35M --record site --record-mode transmissions
  pagewave listen --device soapy:driver=airspy --channel 153.35M
  pagewave listen --device udp://127.0.0.1:7355
  rtl_fm -f 439.9875M -s 22050 | pagewave listen --device - --format s16`;

function busyOptions(text: string | undefined): BusyOptions {
  if (text === undefined) return {};
  const levelDb = parseDecimal(text, "--busy-level");
  return levelDb > 0 ? { marginDb: levelDb } : { thresholdDb: levelDb };
}

async function planListening(flags: ListenFlags, request: SourceRequest, screen: Screen): Promise<ListenPlan> {
  if (flags.recordMode && flags.record === undefined) throw new UsageError("--record-mode needs --record NAME");
  const { source, decoding, warnings } = await planSource(request);
  for (const warning of warnings) screen.warn(warning);
  if (flags.record) checkCaptureDestination("--record", `${recordingStem(flags.record)}.sigmf-data`, "sigmf-data");
  const record =
    flags.record === undefined
      ? undefined
      : { path: flags.record, onlyTransmissions: flags.recordMode === "transmissions" };
  return { source, decoding, busy: busyOptions(flags.busyLevel), record };
}

/** Where this cannot be set up, a closed pipe is still noticed at the next page. */
async function closedOutputTest(): Promise<() => boolean> {
  try {
    const kind = fstatSync(process.stdout.fd);
    if (process.platform === "win32" || !(kind.isFIFO() || kind.isSocket())) return () => false;
    return (await import("../../../native-bindings/closed-pipe.js")).closedPipeTest(process.stdout.fd);
  } catch {
    return () => false;
  }
}

async function run(plan: ListenPlan, outlets: Outlets, seconds: number, stop: AbortController): Promise<void> {
  const isOutputClosed = await closedOutputTest();
  let hasEnded = false;
  // The receiver's error comes back from `stop`.
  const session = new ListenSession(plan, outlets, () => (hasEnded = true));
  try {
    await session.start();
    const endMs = systemClock.monotonicMs() + 1000 * seconds;
    const isOver = (): boolean =>
      hasEnded ||
      stop.signal.aborted ||
      outlets.output.printer.closed.aborted ||
      isOutputClosed() ||
      systemClock.monotonicMs() >= endMs;
    // A service manager signals the radio's process too; stopping at once keeps that from reading as a lost radio.
    while (!isOver()) await sleep(CHECK_EVERY_MS, undefined, { signal: stop.signal }).catch(() => {});
  } finally {
    await session.stop();
  }
}

/** Ends the output, and fails if its reader did not get all of it. */
async function finishOutput(output: PageOutput, stdout: UnblockedOutput, stop: AbortSignal): Promise<void> {
  const ending = output.end();
  await Promise.race([ending, stdout.abandoned(stop)]);
  const lostLines = stdout.droppedLines + stdout.waitingLines;
  if (lostLines === 0) return;
  throw new PagewaveError(`${counted(lostLines, "line")} of output may be lost, because nothing was reading it`);
}

async function listen(flags: ListenFlags): Promise<void> {
  const screen = new Screen(flags.quiet === true, systemClock);
  const stderr = new UnblockedOutput(process.stderr);
  const stdout: UnblockedOutput = new UnblockedOutput(process.stdout, {
    maxWaitingBytes: MAX_WAITING_PAGE_BYTES,
    changed: (isDropping) =>
      screen.say(
        isDropping
          ? "warning: nothing is reading the output, so pages are now left out of it; feeds and the console still get them"
          : `warning: the output is read again; ${counted(stdout.droppedLines, "line")} left out so far`,
      ),
  });
  try {
    await listenTo(flags, screen, stdout);
  } finally {
    // Node would wait for ever for a reader that stays paused.
    if (stdout.waitingLines + stderr.waitingLines > 0) stderr.exitSoon();
  }
}

async function listenTo(flags: ListenFlags, screen: Screen, stdout: UnblockedOutput): Promise<void> {
  const seconds = flags.duration === undefined ? Infinity : parseSeconds(flags.duration, "--duration");
  const request = readSourceFlags(flags);
  const output = new PageOutput(flags);
  const plan = await planListening(flags, request, screen);
  await untilStopped(async (stop) => {
    const { channelsHz } = plan.decoding;
    const feeds = await startFeedsFromFlags(flags, (line) => screen.say(line));
    let web;
    try {
      web = await startListenConsole(flags, {
        device: formatSpec(plan.source.device),
        channelsHz,
        aliasBook: output.aliasBook,
      });
      await run(plan, { screen, output, feeds, web }, seconds, stop);
    } finally {
      await web?.close();
      for (const line of await feeds.close()) screen.note(line);
    }
    await finishOutput(output, stdout, stop.signal);
  });
}

export function configure(command: Command): void {
  addRadioOptions(command.optionsGroup("Radio:"));
  command
    .option("--center <frequency>", "where to tune (default: chosen to fit the channels)")
    .option("--rate <rate>", "samples a second (default: chosen to fit the channels; 48000 for audio, 22050 on -)")
    .option("--format <type>", "cu8, cs8, cs16, cf32, or s16 or f32 for audio, where the source can give several")
    .addOption(new Option("--stereo <content>", "on -: what two-channel sound holds").choices(["iq", "left", "right"]))
    .option("--swap-iq", "on -: exchange I and Q")
    .option("--duration <seconds>", "stop after this long, such as 90, 15m or 2h");
  addReceiverOptions(command.optionsGroup("Decoding:"));
  command.option(
    "--busy-level <dB>",
    `a channel is busy this far over its noise floor or, if negative, above this dBFS (default: ${BUSY_DEFAULTS.marginDb})`,
  );
  addOutputOptions(command.optionsGroup("Output:"));
  command
    .option("--record <name>", "save the samples as SigMF, with the pages as annotations")
    .addOption(new Option("--record-mode <mode>", "what to save (default: all)").choices(["all", "transmissions"]));
  addFeedOptions(command.optionsGroup("Feeds:"));
  addWebOptions(command.optionsGroup("Web console:"));
  command.addHelpText("after", EXAMPLES).action(listen);
}
