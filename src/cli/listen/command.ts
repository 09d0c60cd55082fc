import { fstatSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { type Command, Option } from "commander";
import { BUSY_DEFAULTS, type BusyOptions } from "../../../dsp/measure/busy-detector.js";
import { systemClock } from "../../common/clock.js";
import { UsageError } from "../../common/errors.js";
import { parseFrequency, parseHz } from "../../common/units.js";
import { formatSpec } from "../../radio/device-spec.js";
import { EXAMPLE_REMOTE_SOURCE } from "../../radio/devices/index.js";
import { checkSourceSettings } from "../../radio/radio-limits.js";
import { recordingStem } from "../../radio/recording.js";
import { planTuning } from "../../radio/tuning-plan.js";
import { checkCaptureDestination } from "../destination.js";
import { addFeedOptions, type FeedFlags, startFeedsFromFlags } from "../options/feeds.js";
import { addOutputOptions, type OutputFlags, PageOutput } from "../options/output.js";
import { addRadioOptions, parseDecimal, parseSeconds, type RadioFlags, radioSettings } from "../options/radio.js";
import { addReceiverOptions, type ReceiverFlags, receiverSettings } from "../options/receiver.js";
import { addWebOptions, startListenConsole, type WebFlags } from "../options/web.js";
import { untilStopped } from "../stop-signal.js";
import { Screen } from "./screen.js";
import { type ListenPlan, ListenSession, type Outlets } from "./session.js";

interface ListenFlags extends RadioFlags, ReceiverFlags, OutputFlags, FeedFlags, WebFlags {
  center?: string;
  rate?: string;
  duration?: string;
  busyLevel?: string;
  record?: string;
  recordMode?: "all" | "transmissions";
}

const CHECK_EVERY_MS = 50;

const EXAMPLES = `
Examples:
  pagewave listen --channel 439.9875M
  pagewave listen --center 929.6M --output json
  pagewave listen --device ${EXAMPLE_REMOTE_SOURCE} --channel 153.35M --record site --record-mode transmissions`;

function busyOptions(text: string | undefined): BusyOptions {
  if (text === undefined) return {};
  const levelDb = parseDecimal(text, "--busy-level");
  return levelDb > 0 ? { marginDb: levelDb } : { thresholdDb: levelDb };
}

function planListening(flags: ListenFlags, screen: Screen): ListenPlan {
  const radio = radioSettings(flags);
  const decoding = receiverSettings(flags, false);
  if (!decoding.channelsHz && flags.center === undefined) {
    throw new UsageError("say what to listen to: --channel 439.9875M, or --center 929.6M for every channel around it");
  }
  if (flags.recordMode && flags.record === undefined) throw new UsageError("--record-mode needs --record NAME");
  const { warnings, ...tuning } = planTuning({
    device: radio.device,
    channelsHz: decoding.channelsHz,
    centerHz: flags.center === undefined ? undefined : parseFrequency(flags.center, "--center"),
    sampleRateHz: flags.rate === undefined ? undefined : parseHz(flags.rate, "--rate"),
  });
  const source = { ...radio, ...tuning };
  checkSourceSettings(source);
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
  // The receiver's error comes back from `stop`.
  const session = new ListenSession(plan, outlets, () => stop.abort());
  try {
    await session.start();
    const endMs = systemClock.monotonicMs() + 1000 * seconds;
    const isOver = (): boolean =>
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

async function listen(flags: ListenFlags): Promise<void> {
  const screen = new Screen(flags.quiet === true, systemClock);
  const seconds = flags.duration === undefined ? Infinity : parseSeconds(flags.duration, "--duration");
  const output = new PageOutput(flags);
  const plan = planListening(flags, screen);
  await untilStopped(async (stop) => {
    const { channelsHz } = plan.decoding;
    const feeds = await startFeedsFromFlags(flags, (line) => screen.say(line));
    let web;
    try {
      web = await startListenConsole(flags, { device: formatSpec(plan.source.device), channelsHz });
      await run(plan, { screen, output, feeds, web }, seconds, stop);
    } finally {
      await web?.close();
      for (const line of await feeds.close()) screen.note(line);
    }
    await output.end();
  });
}

export function configure(command: Command): void {
  addRadioOptions(command.optionsGroup("Radio:"));
  command
    .option("--center <frequency>", "where to tune (default: chosen to fit the channels)")
    .option("--rate <rate>", "samples a second (default: chosen to fit the channels)")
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
