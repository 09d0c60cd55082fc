import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { expect, it } from "vitest";
import * as library from "../../src/index.js";
import { attachRadios, lacksStandIns } from "../stand-ins/stand-ins.js";
import { run, scratchFolder } from "../support/command.js";

const { decode, encode, UsageError } = library;
const PAGE = { mode: "pocsag1200", capcode: 1234560, type: "alpha", text: "Hello" };
const STREAM = { format: "cs16", sampleRateHz: 48000 };
const QUIET = Buffer.alloc(200_000);

async function all(pages) {
  const list = [];
  for await (const page of pages) list.push(page);
  return list;
}

it("exports only what it will support", () => {
  expect(Object.keys(library).sort()).toEqual(["PagewaveError", "UsageError", "decode", "encode", "openRadio"]);
});

it("decodes what it encodes, from chunks or from one buffer", async () => {
  const flex = { ...PAGE, mode: "flex3200-4" };
  expect(await all(decode(encode([PAGE], STREAM), STREAM))).toMatchObject([{ ...PAGE, complete: true }]);
  expect(await all(decode(Buffer.concat([...encode([flex], STREAM)]), STREAM))).toMatchObject([flex]);
});

it("lets go of a stream that is still open when the loop is left", async () => {
  const stream = new PassThrough();
  stream.write(Buffer.concat([...encode([PAGE], STREAM), QUIET]));
  const pages = decode(stream, { ...STREAM, channelsHz: [0] });
  expect((await pages.next()).value).toMatchObject(PAGE);
  await pages.return();
  expect(stream.destroyed).toBe(true);
});

it("yields the pages that came before a stream failed, then throws", async () => {
  async function* failing() {
    yield* encode([PAGE], STREAM);
    throw new Error("cable cut");
  }
  const pages = decode(failing(), STREAM);
  expect((await pages.next()).value).toMatchObject(PAGE);
  await expect(pages.next()).rejects.toThrow(/cable cut/);
});

it("refuses mistakes with a UsageError", async () => {
  expect(() => encode([{ ...PAGE, type: "numeric" }], STREAM)).toThrow(UsageError);
  expect(() => encode([PAGE], { ...STREAM, format: "mp3" })).toThrow(UsageError);
  await expect(all(decode(QUIET, { format: "cs16" }))).rejects.toThrow(UsageError);
  await expect(all(decode(7, STREAM))).rejects.toThrow(UsageError);
});

it("takes samples in a Float32Array, whole or in pieces, and a tone page with no text", async () => {
  const tone = { mode: "pocsag2400", capcode: 8, type: "tone" };
  const floats = (format) =>
    new Float32Array(
      new Uint8Array(Buffer.concat([Buffer.alloc(8), ...encode([tone], { ...STREAM, format })])).buffer,
    ).subarray(2);
  const [iq, audio] = [floats("cf32"), floats("f32")];
  expect(await all(decode(iq, { ...STREAM, format: "cf32" }))).toMatchObject([{ ...tone, text: "" }]);
  expect(await all(decode([audio.subarray(0, 999), audio.subarray(999)], { ...STREAM, format: "f32" }))).toMatchObject([
    tone,
  ]);
  await expect(all(decode(iq, STREAM))).rejects.toThrow(/Float32Arrays, format must be cf32 .* or f32 .*; got cs16/);
});

it("names its own options in errors and warnings, and never a flag", async () => {
  const failure = (options) => all(decode(QUIET, options)).catch(({ message }) => message);
  expect(await failure({ format: "cs16" })).toMatch(
    /set it with sampleRateHz, such as sampleRateHz 250000 .* 2048000,/,
  );
  expect(await failure({})).toMatch(/set the type with format:/);
  expect(await failure({ ...STREAM, channelsHz: [1e6] })).toMatch(/Give centerHz, or give channelsHz as an offset$/);
  await expect(all(decode("--rate/a --rate.cu8"))).rejects.toThrow("--rate/a --rate.cu8");
});

const WRONG = [NaN, -1e18, 0.5, "wrong", [[]], { a: 1 }, Symbol("wrong"), 5n];

/** Each key with each wrong value. Whatever is thrown must be a UsageError, and the last value must be refused. */
async function expectRefusals(keys, attempt) {
  for (const key of keys.split(" ")) {
    for (const value of WRONG) {
      const error = await (async () => void (await attempt({ [key]: value })))().catch((thrown) => thrown);
      if (error === undefined && value !== WRONG.at(-1)) continue;
      expect(error, `${key}: ${String(value)}`).toBeInstanceOf(UsageError);
      expect(error.message).not.toMatch(/--[a-z]/);
    }
  }
}

it("answers every wrong argument with a UsageError", async () => {
  const pageKeys =
    "mode capcode type text function characterBits rubric rubricItem members numericKind messageNumber tones digits speech";
  await expectRefusals(pageKeys, (wrong) => encode([{ ...PAGE, ...wrong }], STREAM));
  await expectRefusals(pageKeys, (wrong) => encode([{ ...PAGE, mode: "flex1600", ...wrong }], STREAM));
  await expectRefusals(
    "format sampleRateHz channelWidthHz deviationHz mapping bt carrierOffsetHz delayUs leadInMs leadOutMs rampMs charset preambleBits",
    (wrong) => encode([PAGE], { ...STREAM, ...wrong }).next(),
  );
  await expectRefusals(
    "format sampleRateHz centerHz startTimeMs stereo swapIq channelsHz modes threads charset characterBits skyper type signal onWarning",
    (wrong) => all(decode(QUIET.subarray(0, 400), { ...STREAM, ...wrong })),
  );
  // The rate is one that no radio has, so none is opened.
  await expectRefusals("device format centerHz gainDb ppm biasTee amplifier", (wrong) =>
    library.openRadio({ centerHz: 439e6, sampleRateHz: 1, ...wrong }),
  );
  for (const wrong of [undefined, null, 7, [7], PAGE]) {
    expect(() => encode(wrong, STREAM)).toThrow(UsageError);
    expect(() => encode([PAGE], wrong)).toThrow(UsageError);
    await expect(all(decode(wrong, STREAM))).rejects.toThrow(UsageError);
    await expect(library.openRadio(wrong)).rejects.toThrow(UsageError);
  }
  expect(() => encode([{ ...PAGE, text: undefined }], STREAM)).toThrow("pages[0].text is missing");
});

it.skipIf(lacksStandIns())("decodes from a radio, and lets the program end", async () => {
  const path = join(scratchFolder(), "page.cf32");
  writeFileSync(path, Buffer.concat([...encode([PAGE], { ...STREAM, format: "cf32" })]));
  const emitter = {
    frequencyHz: 439_987_500,
    levelDbfs: -20,
    path,
    sampleRateHz: 48000,
    startSeconds: 0,
    periodSeconds: 2,
  };
  const { env } = attachRadios(scratchFolder(), { emitters: [emitter] });
  const script = `
    const { decode, openRadio } = await import("${new URL("../../dist/src/index.js", import.meta.url)}");
    const radio = await openRadio({ centerHz: 439_950_000, sampleRateHz: 250_000 });
    for await (const page of decode(radio, { ...radio.stream, channelsHz: [439_987_500] })) {
      if (!page.complete) continue;
      console.log(page.frequency, page.text);
      break;
    }`;
  const program = join(scratchFolder(), "program.mjs");
  writeFileSync(program, script);
  expect(await run(process.execPath, [program], { env })).toMatchObject({ status: 0, stdout: "439987500 Hello\n" });
});

it.each([
  [{ toneLengths: { aSeconds: "1" } }, "toneLengths.aSeconds must be a finite number"],
  [{ toneLengths: { a: 0.4 } }, "toneLengths has no a; it takes aSeconds"],
  [{ cross210: { preEmphasisUs: 75n } }, "cross210.preEmphasisUs must be"],
])("refuses the setting %o in both directions", async (settings, complaint) => {
  const refusal = expect.objectContaining({ name: "UsageError", message: expect.stringContaining(complaint) });
  expect(() => encode([PAGE], { ...STREAM, ...settings })).toThrow(refusal);
  await expect(decode(new Uint8Array(8), { ...STREAM, ...settings }).next()).rejects.toEqual(refusal);
});
