import { type ChildProcessByStdio, spawn } from "node:child_process";
import { once } from "node:events";
import type { Readable } from "node:stream";
import { RadioError } from "../../../../native-bindings/radio-error.js";
import { alternatives } from "../../../common/alternatives.js";
import type { SampleSource, SourceListeners, SourceSettings } from "../../source-types.js";
import { deliverWholeSamples } from "../byte-stream.js";
import { untunableSource } from "../untunable.js";
import { soundDriver, type SoundSpec } from "./driver.js";
import { recorderCommands } from "./recorders.js";

/** ffmpeg takes seconds to load on a small computer. */
const FIRST_SOUND_DEADLINE_MS = 10_000;
const KEPT_COMPLAINT_CHARACTERS = 1000;

interface Recording {
  child: ChildProcessByStdio<null, Readable, Readable>;
  /** Resolves with the reason, in the program's own words if it gave any. */
  ended: Promise<string>;
}

/** Undefined if the program is not installed. */
async function startRecorder([program, ...args]: string[]): Promise<Recording | undefined> {
  // Detached, it misses the terminal's Ctrl-C, which would read as a lost card. A closed pipe ends it if we are killed.
  const child = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"], detached: process.platform !== "win32" });
  if (!(await once(child, "spawn").catch(() => undefined))) return undefined;
  let complaint = "";
  child.stderr
    .setEncoding("utf8")
    .on("data", (text) => (complaint = (complaint + text).slice(-KEPT_COMPLAINT_CHARACTERS)));
  const ended = new Promise<string>((resolve) => {
    child.on("close", (status, signal) => {
      const lines = complaint.trim().split("\n");
      // ffmpeg gives the cause, and then a last line that says only that there was an error.
      const words = lines.find((line) => /cannot open|busy/i.test(line)) ?? lines[lines.length - 1];
      resolve(`${program}: ${words.replace(/^\[.*?\] /, "") || `ended with ${signal ?? `status ${status}`}`}`);
    });
  });
  return { child, ended };
}

async function stopRecorder({ child, ended }: Recording): Promise<void> {
  child.kill("SIGKILL");
  child.stdout.destroy();
  child.stderr.destroy();
  await ended;
}

/** Passes on all that it records. Resolves once there is some, or else with the reason why there is none. */
function firstSound({ child, ended }: Recording, deliver: (chunk: Uint8Array) => void): Promise<string | undefined> {
  return new Promise((resolve) => {
    setTimeout(resolve, FIRST_SOUND_DEADLINE_MS, `${child.spawnfile} gave no sound`).unref();
    child.stdout.on("data", deliver).once("data", () => resolve(undefined));
    void ended.then(resolve);
  });
}

export async function openSoundSource(
  spec: SoundSpec,
  settings: SourceSettings,
  listeners: SourceListeners,
): Promise<SampleSource> {
  const name = soundDriver.print(spec);
  const commands = recorderCommands({
    ...spec,
    isFloat: settings.format === "f32",
    sampleRateHz: settings.sampleRateHz,
  });
  let firstFailure: string | undefined;
  // One program may open a card that another cannot: ffmpeg asks for stereo, and arecord for mono.
  for (const command of commands) {
    const recording = await startRecorder(command);
    if (!recording) continue;
    const failure = await firstSound(recording, deliverWholeSamples(settings, listeners));
    if (failure === undefined) {
      void recording.ended.then((why) => listeners.lost(new RadioError("lost", `${name} stopped recording (${why})`)));
      return untunableSource(`${name} (through ${command[0]})`, settings, () => stopRecorder(recording));
    }
    firstFailure ??= failure;
    await stopRecorder(recording);
  }
  if (firstFailure === undefined) {
    const programs = alternatives(commands.map(([program]) => program));
    throw new RadioError("library", `a sound card needs ${programs}; install one, as with \`sudo apt install sox\``);
  }
  throw new RadioError(
    /busy/i.test(firstFailure) ? "busy" : "absent",
    `cannot record from ${name} (${firstFailure}). Check that no other program has the card, and its name: ` +
      "on Linux `arecord -L` lists them, as for sound:plughw:1,0",
  );
}
