// What `send` puts on the air: the pages asked for, a test carrier, or the numbered pages of a coverage walk.
import { type Command, Option } from "commander";
import { isAnalogMode, type Mode, parseMode } from "../../codec/modes.js";
import { counted } from "../../common/counted.js";
import { UsageError } from "../../common/errors.js";
import { type Burst, calibrationBurst, carrierBurst, randomBurst } from "../../modem/transmit/transmitter.js";
import { MAX_WALK_PAGES, numberedText } from "../../outputs/coverage.js";
import { type AnalogPageFlags, analogPagesFromFlags, checkAnalogFlags } from "../options/analog-pages.js";
import { type BurstFlags, burstOptionsFromFlags } from "../options/burst.js";
import { DEFAULT_MODE } from "../options/page-fields.js";
import { type PageFlags, pagesFromFlags } from "../options/pages.js";
import { parseDecimal, parseSeconds } from "../options/radio.js";
import { bitsFromFile } from "./bits.js";
import { burstPlanner, checkEncryptFlags, type EncryptFlags } from "./encrypting.js";

export interface SignalFlags extends PageFlags, BurstFlags, AnalogPageFlags, EncryptFlags {
  test?: "carrier" | "random" | "tone";
  bits?: string;
  duration?: string;
  count?: string;
  interval?: string;
}

export interface SendSchedule {
  count: number;
  /** From the start of one burst to the start of the next. */
  intervalSeconds: number;
  /** Counting from 1. */
  burst(number: number): Promise<{ burst: Burst; what: string }>;
}

const DEFAULT_TEST_SECONDS = 10;
const MAX_TEST_SECONDS = 600;
const DEFAULT_INTERVAL_SECONDS = 10;
const MAX_INTERVAL_SECONDS = 86_400;

export function addSignalOptions(command: Command): void {
  command
    .optionsGroup("External bits:")
    .addOption(
      new Option(
        "--bits <file>",
        "send another encoder's symbols at the rate of --mode, packed highest bit first; - is standard input",
      ).conflicts(["to", "pages", "count", "tones", "audio", "test", "encrypt"]),
    )
    .optionsGroup("Test signals:")
    .addOption(
      new Option(
        "--test <signal>",
        "a plain carrier, one modulated at random as --mode is, or the 1 kHz calibration tone",
      )
        .choices(["carrier", "random", "tone"])
        .conflicts(["to", "pages", "count", "tones", "audio"]),
    )
    .option("--duration <seconds>", `of --test, up to ${MAX_TEST_SECONDS} (default: ${DEFAULT_TEST_SECONDS})`)
    .addOption(
      new Option("--count <pages>", "send this many numbered pages, for a coverage walk").conflicts(["pages", "out"]),
    )
    .option("--interval <seconds>", `between numbered pages (default: ${DEFAULT_INTERVAL_SECONDS})`);
}

export const modeToSend = ({ mode, test }: SignalFlags): Mode =>
  parseMode(mode ?? (test === "tone" ? "voice" : DEFAULT_MODE));

function testSignal(text: string | undefined, flags: SignalFlags): { burst: Burst; what: string } {
  if (text !== undefined) throw new UsageError("--test carries no text; leave the text out");
  const seconds = parseSeconds(flags.duration ?? `${DEFAULT_TEST_SECONDS}`, "--duration", MAX_TEST_SECONDS);
  const profile = burstOptionsFromFlags(flags);
  if (flags.test === "carrier") return { burst: carrierBurst(seconds, profile), what: "a plain carrier" };
  const mode = modeToSend(flags);
  if (flags.test === "tone") {
    if (mode === "cross210")
      throw new UsageError("--test tone is for a voice channel; send a 210-01 a tone with --audio");
    return { burst: calibrationBurst(seconds, profile), what: "the 1 kHz calibration tone" };
  }
  return { burst: randomBurst(seconds, mode, profile), what: `random ${mode} symbols` };
}

function coverageWalk(text: string | undefined, flags: SignalFlags, count: number): SendSchedule {
  if (!Number.isInteger(count) || count < 1 || count > MAX_WALK_PAGES) {
    throw new UsageError(`--count must be a whole number from 1 to ${MAX_WALK_PAGES}; got ${count}`);
  }
  if (flags.type === "tone" || flags.type === "binary") {
    throw new UsageError(`a ${flags.type} page cannot show its number; use --type alpha or numeric with --count`);
  }
  const intervalSeconds = parseSeconds(
    flags.interval ?? `${DEFAULT_INTERVAL_SECONDS}`,
    "--interval",
    MAX_INTERVAL_SECONDS,
  );
  const label = text ?? (flags.type === "numeric" ? "" : "TEST");
  const plan = burstPlanner(flags);
  const burst: SendSchedule["burst"] = async (number) => {
    const pages = await pagesFromFlags(flags, numberedText(label, number, count));
    return { burst: plan(pages, burstOptionsFromFlags(flags)), what: `page ${number} of ${count}` };
  };
  return { count, intervalSeconds, burst };
}

export async function scheduleFromFlags(text: string | undefined, flags: SignalFlags): Promise<SendSchedule> {
  if (flags.duration !== undefined && !flags.test)
    throw new UsageError("--duration needs --test carrier or --test random, or --test tone");
  const mode = modeToSend(flags);
  checkAnalogFlags(mode, flags);
  checkEncryptFlags(flags);
  if (flags.count !== undefined) return coverageWalk(text, flags, parseDecimal(flags.count, "--count"));
  if (flags.interval !== undefined) throw new UsageError("--interval needs --count, the number of pages to send");
  const once = (only: { burst: Burst; what: string }): SendSchedule => ({
    count: 1,
    intervalSeconds: 0,
    burst: async () => only,
  });
  if (flags.test) return once(testSignal(text, flags));
  if (flags.bits !== undefined) return once(await bitsFromFile(flags.bits, text, flags));
  const options = burstOptionsFromFlags(flags);
  const pages = await (isAnalogMode(mode) ? analogPagesFromFlags(mode, flags, text) : pagesFromFlags(flags, text));
  return once({ burst: burstPlanner(flags)(pages, options), what: counted(pages.length, "page") });
}
