import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { toInt16 } from "../../bench/simulator/modulation.js";
import { fitSine, SETS, sines } from "../../bench/tones/scenes.js";
import { readSpeech, speechAsWav } from "../../src/capture/speech-file.js";
import { SpeechFolder } from "../../src/capture/speech-folder.js";
import { analogPagesFromFlags, checkAnalogFlags } from "../../src/cli/options/analog-pages.js";
import { analogSettings, SpeechOutput } from "../../src/cli/options/speech.js";
import { modulateAudio, planBurst } from "../../src/modem/transmit/transmitter.js";
import { CHANNEL_HZ, hearWithMultimon, pager, standIns, until } from "../radio/support.js";
import { lacksStandIns } from "../stand-ins/stand-ins.js";
import { jsonLines, pagewave, run, scratchFolder, startPagewave } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { render } from "../transmitter/support.js";
import { analogPage, secondsOf, speechOf } from "./support.js";

function soundFile(folder, hz, seconds) {
  const path = join(folder, `sound${hz}.wav`);
  writeFileSync(
    path,
    speechAsWav(
      speechOf(
        sines([[hz, seconds]], 16_000).map((value) => value / 2),
        16_000,
      ),
    ),
  );
  return path;
}

const soundIn = (path) => readSpeech(path, 60, () => {});
const levelOf = ({ samples, sampleRateHz }, from, to, hz) =>
  fitSine(samples.subarray(from * sampleRateHz, to * sampleRateHz), sampleRateHz, hz).amplitude / 32_768;

it.skipIf(lacksProgram("multimon-ng")).each(Object.keys(SETS))(
  "multimon-ng reads every tone of our %s",
  async (mode) => {
    const burst = planBurst(["01234", "56789", "21334", "11111"].map((digits) => analogPage(mode, { digits })));
    const input = toInt16(render(modulateAudio(burst, 22_050), 1), 1);
    const { stdout } = await run("multimon-ng", ["-q", "-a", mode.toUpperCase(), "-t", "raw", "-"], { input });
    expect(stdout.match(/(?<=: )\w+/g)).toEqual(["01234", "56789", "213E4", "1E1E1"]);
  },
);

describe("send and decode", () => {
  it("name the lengths to set for a pair that has others", async () => {
    const path = join(scratchFolder(), "short.wav");
    const notes = [
      [0, 0.3],
      [600.9, 0.6],
      [788.5, 0.6],
      [0, 0.5],
    ];
    writeFileSync(path, speechAsWav(speechOf(sines(notes, 8000), 8000)));
    const { stdout, stderr } = await pagewave(["decode", path, "--mode", "two-tone"]);
    expect(stdout).toBe("");
    expect(stderr).toMatch(/600\.9\+788\.5 lasted .* give --tone-lengths 0\.6,0\.6\n/);
  });

  it("carry a two-tone call-out, and save its speech", async () => {
    const folder = scratchFolder();
    const [capture, saved] = [join(folder, "call.sigmf-data"), join(folder, "speech")];
    const tones = ["--mode", "two-tone", "--tones", "600.9,788.5"];
    const sent = await pagewave([
      "send",
      ...tones,
      "--audio",
      soundFile(folder, 440, 1),
      "--freq",
      "154.13M",
      "--out",
      capture,
    ]);
    expect(sent.stderr).toMatch(/^wrote 1 page .* 5\.53 s on air/);
    const { stdout } = await pagewave([
      "decode",
      capture,
      "--mode",
      "two-tone",
      "--audio-dir",
      saved,
      "--output",
      "json",
    ]);
    const [page, ...others] = jsonLines(stdout);
    expect(page).toMatchObject({ protocol: "TWO-TONE", tones: [600.9, 788.5], frequency: 154_130_000, complete: true });
    expect([others, readdirSync(saved)]).toEqual([[], [page.audio]]);
    expect(levelOf(await soundIn(join(saved, page.audio)), 0.625, 1.375, 440)).toBeCloseTo(0.25, 2);
  });

  it("give a 210-01's output: the page while it is addressed, and then local audio", async () => {
    const folder = scratchFolder();
    const [capture, line] = [join(folder, "mpx.wav"), join(folder, "line.wav")];
    const page = ["--mode", "cross210", "--to", 3, 17, "--audio", soundFile(folder, 1000, 0.5)];
    expect((await pagewave(["send", ...page, "--lead-out", "0.5s", "--out", capture])).status).toBe(0);
    const receiver = [
      "--mode",
      "cross210",
      "--address",
      17,
      "--line-out",
      line,
      "--local-audio",
      soundFile(folder, 300, 0.1),
    ];
    const { stdout, stderr } = await pagewave(["decode", capture, ...receiver, "--output", "json"]);
    expect(jsonLines(stdout)).toMatchObject([{ capcode: 17, members: [3, 17] }]);
    expect(stderr).toMatch(/carrier on, data on, paging audio\n.*carrier on, data on, local audio\n.*data off, local/);
    const output = await soundIn(line);
    const levels = [0.375, 1].flatMap((from) => [1000, 300].map((hz) => levelOf(output, from, from + 0.25, hz)));
    expect(levels).toEqual([0.41, 0, 0, 0.5].map((level) => expect.closeTo(level, 1.5)));
  });
});

describe.skipIf(lacksStandIns())("with a radio", () => {
  it.skipIf(lacksProgram("multimon-ng"))("a HackRF radiates a call that multimon-ng reads", async () => {
    const radios = standIns();
    const radio = ["--device", "hackrf", "--freq", CHANNEL_HZ, "--rate", "2M"];
    const page = ["--mode", "eea", "--to", 21334, "--audio", soundFile(scratchFolder(), 440, 0.1)];
    expect((await pagewave(["send", ...radio, ...page], radios)).status).toBe(0);
    expect(await hearWithMultimon(radios, CHANNEL_HZ, "EEA")).toMatch(/^EEA: 213E4\n?$/);
  });

  it("listen hears a call, and saves its speech", async () => {
    const folder = scratchFolder();
    const page = analogPage("eia", { digits: "00042", speech: speechOf(sines([[440, 0.4]])) });
    const radios = standIns({ emitters: [pager(page, { periodSeconds: 2.2 })] });
    const args = ["--channel", CHANNEL_HZ, "--ppm", 0, "--mode", "eia", "--audio-dir", folder, "--output", "json"];
    const running = startPagewave(["listen", ...args], radios);
    await until(() => running.stdout.includes("\n"));
    running.child.kill("SIGINT");
    const [heard] = jsonLines((await running.done).stdout);
    expect(heard).toMatchObject({
      digits: "00042",
      frequency: CHANNEL_HZ,
      audio: expect.stringMatching(/^\d{8}T\d{6}Z_/),
    });
    expect(secondsOf(await soundIn(join(folder, heard.audio)))).toBeGreaterThan(0.3);
  });
});

describe("sound files", () => {
  it.skipIf(lacksProgram("sox"))("are read in stereo and compressed, up to a limit", async () => {
    const path = join(scratchFolder(), "both.flac");
    await run("sox", ["-n", "-r", 16_000, "-b", 16, path, "synth", 1, "sine", 400, "sine", 900, "vol", 0.5]);
    const speech = await soundIn(path);
    expect([400, 900].map((hz) => levelOf(speech, 0, 1, hz))).toEqual([
      expect.closeTo(0.25, 1),
      expect.closeTo(0.25, 1),
    ]);
    await expect(readSpeech(path, 0.5, () => {})).rejects.toThrow(/longer than the limit of 0.5 s; shorten it/);
  });

  it("never replace another, and a page outlives a file that cannot be written", async () => {
    const path = scratchFolder();
    const failures = [];
    const folder = new SpeechFolder(path, (error) => failures.push(error.message));
    const save = (digits) =>
      folder.save({ page: { mode: "ccir", position: 1, digits }, speech: Promise.resolve(speechOf([0.5])) }).page.audio;
    const names = [save("00042"), save("00042"), save("9".repeat(300))];
    await folder.end();
    expect(names).toEqual(["00001.0s_ccir_00042.wav", "00001.0s_ccir_00042_2.wav", undefined]);
    expect([readFileSync(join(path, names[0])).length, failures]).toEqual([
      46,
      [expect.stringMatching(/^cannot write/)],
    ]);
  });
});

describe("usual slips", () => {
  it.each([
    [["--to", 8, "Pump", "3", "low"], /put it in quotes: "Pump 3 low"/],
    [["--to", 8, "--channel", "153.35M"], /give the channel as --freq 153.35M/],
    [["--to", 8, "--baud", 512], /use --mode pocsag512$/m],
    [["--to", 8, "--json"], /--pages FILE/],
  ])("send %j names the cure", async (args, cure) => {
    const folder = scratchFolder();
    const { status, stderr } = await pagewave(["send", "--out", join(folder, "page.wav"), ...args]);
    expect([status, stderr, readdirSync(folder)]).toEqual([2, expect.stringMatching(cure), []]);
  });

  it("an option that would be ignored is refused", async () => {
    expect(() => checkAnalogFlags("pocsag1200", { tones: ["600"] })).toThrow("--tones needs --mode two-tone");
    expect(() => checkAnalogFlags("two-tone", { to: ["8"] })).toThrow("has no use for --to");
    expect(() => checkAnalogFlags("cross210", { deviation: "5k" })).toThrow("use --cross210 deviation=HZ");
    expect(() => analogSettings({ audioDir: "speech" })).toThrow(/--audio-dir needs --mode voice, two-tone/);
    expect(() => analogSettings({ mode: ["cross210"], address: "100" })).toThrow("from 0 to 99");
    await expect(analogPagesFromFlags("voice", {})).rejects.toThrow("needs --audio FILE");
    await expect(analogPagesFromFlags("zvei1", { to: ["12345"] }, "Fire")).rejects.toThrow("carries no text");
  });
});

it("says once which --channel would put a 210-01 that was found off centre on --line-out", async () => {
  const warn = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const output = new SpeechOutput({ mode: ["cross210"], lineOut: join(scratchFolder(), "line.wav"), quiet: true });
  output.lineOutput({ frequency: 152.1e6, samples: new Float32Array(320) });
  for (const frequency of [152.1e6, 152.115e6, 152.5e6, 152.5e6])
    output.save({ page: { mode: "cross210", frequency } });
  await output.end();
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/--channel 152.5MHz$/)]]);
});
