import { copyFileSync, linkSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { checkCaptureDestination, checkDestination } from "../../src/cli/destination.js";
import { parsePageFile } from "../../src/cli/options/page-file.js";
import { parseFrequency } from "../../src/common/units.js";
import { pagewave, scratchFolder } from "../support/command.js";

const PAGE = ["send", "--to", "8", "Hello"];
const CAPTURE = "site_450M_250k.cu8";
const SAMPLES = Buffer.from(Array.from({ length: 50_000 }, (_, index) => 120 + ((index * index) % 17)));

function folderOfFiles() {
  const folder = scratchFolder();
  const at = (name) => join(folder, name);
  writeFileSync(at(CAPTURE), SAMPLES);
  for (const name of ["other.cu8", "other.sigmf-data", "photo.jpg"]) copyFileSync(at(CAPTURE), at(name));
  for (const name of ["pages.csv", "notes", "notes.html"]) writeFileSync(at(name), "capcode,text\n8,Hello\n");
  writeFileSync(at("package.json"), '{"version":"1.0.0"}');
  writeFileSync(at("other.sigmf-meta"), '{"global":{}}');
  for (const name of ["link.html", "link.sigmf-meta", "link.cs16"]) symlinkSync(CAPTURE, at(name));
  linkSync(at(CAPTURE), at("hard.json"));
  symlinkSync("pages.csv", at("pages.cs8"));
  return { folder, at, contents: () => readdirSync(folder).map((name) => [name, readFileSync(at(name), "hex")]) };
}

describe("an output", () => {
  it.each([
    [["survey", CAPTURE, "--report", "other.cu8"], /other than an HTML report/],
    [["survey", CAPTURE, "--save", "./hard.json"], /is being read/],
    [["survey", CAPTURE, "--save", "pages.csv"], /other than a survey's CSV/],
    [["analyze", CAPTURE, "--report", "link.html"], /is being read/],
    [["analyze", CAPTURE, "--annotate", "other.sigmf-meta"], /another recording/],
    [["send", "--pages", "pages.csv", "--out", "pages.csv", "--format", "cu8"], /is being read/],
    [[...PAGE, "--device", "file:notes", "--freq", "450M"], /other than cs8/],
    [["listen", "--channel", "450M", "--record", "link"], /other than SigMF metadata/],
  ])("is refused, and nothing changes, in %j", async (args, reason) => {
    const { folder, contents } = folderOfFiles();
    const before = contents();
    expect(await pagewave(args, { cwd: folder })).toMatchObject({ status: 2, stderr: expect.stringMatching(reason) });
    expect(contents()).toEqual(before);
  });

  it("is judged by its content and by where a link leads", () => {
    const { at } = folderOfFiles();
    expect(() => checkDestination("--save", at("package.json"), "json")).toThrow(/other than/);
    expect(() => checkDestination("--report", at("notes.html"), "html")).toThrow(/other than/);
    for (const [name, format] of [
      ["link.cs16", "cs16"],
      ["pages.cs8", "cs8"],
      ["photo.jpg", "cu8"],
    ]) {
      expect(() => checkCaptureDestination("--out", at(name), format)).toThrow(/other than/);
    }
    expect(() => checkCaptureDestination("--out", at("other.sigmf-meta"), "cs16")).not.toThrow();
  });

  it.each([
    [["survey", CAPTURE, "--report", "r.html", "--save", "s.json"]],
    [["survey", CAPTURE, "--save", "s.csv"]],
    [["analyze", CAPTURE, "--report", "r.html", "--annotate"]],
    [[...PAGE, "--out", "page.cu8"]],
    [[...PAGE, "--out", "page.wav"]],
  ])("replaces its own earlier version, silently with -q, in %j", async (args) => {
    const { folder } = folderOfFiles();
    for (let run = 0; run < 2; run++) {
      expect(await pagewave([...args, "-q"], { cwd: folder })).toMatchObject({ status: 0, stderr: "" });
    }
  });
});

it.each(["decode", "listen", "send", "analyze", "survey", "serve", "devices"])("%s takes -q", async (command) => {
  expect((await pagewave([command, "--help"])).stdout).toContain("-q, --quiet");
});

describe("a frequency with no M", () => {
  it.each([
    [["decode", CAPTURE, "--channel"], "440"],
    [["decode", CAPTURE, "--center"], "439.975"],
    [["analyze", CAPTURE, "--channel"], "439.975"],
    [["survey", CAPTURE, "--channel"], "440"],
    [["survey", "--channel"], "439.975"],
    [["listen", "--channel"], "440"],
    [[...PAGE, "--out", "page.cu8", "--freq"], "439.975"],
    [[...PAGE, "--dry-run", "--freq"], "439.975"],
  ])("gets the one message in %j %s", async (args, text) => {
    expect(await pagewave([...args, text], { cwd: folderOfFiles().folder })).toMatchObject({
      status: 2,
      stderr: `pagewave: ${args.at(-1)}: ${text} would be in hertz; for megahertz write ${text}M\n`,
    });
  });

  it("is still an offset where it can be one", () => {
    const texts = ["0", "2500", "-439.975", "+439.975", "439.975Hz", "12500.5"];
    expect(texts.map((text) => parseFrequency(text, "--channel", true))).toEqual(texts.map(parseFloat));
  });
});

it.each([
  '{"capcode":8,"text":"12","alternative":{"type":"alpha","text":"x"}}',
  "capcode,text,alternativeType,alternativeText\n8,12,alpha,x",
])("passes over the second reading in %s", (text) => {
  expect(parsePageFile(Buffer.from(text))).toMatchObject([{ fields: { capcode: "8", text: "12" }, ignored: [] }]);
});
