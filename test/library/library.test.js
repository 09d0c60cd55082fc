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
