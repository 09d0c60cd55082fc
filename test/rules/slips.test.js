import { Command } from "commander";
import { expect, it } from "vitest";
import * as decode from "../../src/cli/decode.js";
import * as devices from "../../src/cli/devices.js";
import * as listen from "../../src/cli/listen/command.js";
import * as send from "../../src/cli/send/command.js";
import * as serve from "../../src/cli/serve.js";
import * as survey from "../../src/cli/survey/command.js";
import { readAliases } from "../../src/cli/options/aliases.js";
import { ruleSettings } from "../../src/cli/options/rules.js";
import { addSlipCures } from "../../src/cli/slips.js";
import { UsageError } from "../../src/common/errors.js";
import { openRadio } from "../../src/library/radio.js";
import { pagewave, scratchFolder } from "../support/command.js";

const COMMANDS = { decode, devices, listen, send, serve, survey };

it.each([
  [["listen", "--freq", "153M"], /write --channel 153M .* or --center 153M/],
  [["listen", "--freq"], /write --channel 439.9875M/],
  [["decode", "a.cu8", "-f", "153M"], /decode has no --freq or -f: write --channel 153M/],
  [["listen", "--json"], /write --output json/],
  [["decode", "--json", "a.cu8"], /write --output json/],
  [["devices", "--json"], /write --output json/],
  [["listen", "--baud", "512"], /write --mode pocsag512/],
  [["listen", "153.35M"], /write --channel 153.35M/],
  [["listen", "-"], /write --device -$/],
  [["listen", "udp://127.0.0.1:7355"], /write --device udp:/],
  [["listen", "site.wav"], /pagewave decode site.wav/],
  [["listen", "--match", "cardiac", "arrest"], /"arrest".* in quotes/],
  [["survey", "--device", "sound", "--range", "153M:154M"], /cannot be tuned/],
  [["send", "--to", "8", "hi", "--device", "soapy:driver=rtlsdr", "--freq", "153M"], /can only receive/],
  [["serve", "site.toml"], /--config site.toml/],
  [["send", "--to", "8", "two", "words"], /put it in quotes: "two words"/],
  [["send", "--to", "8", "--channel", "153M"], /--freq 153M/],
  [["send", "--to", "8", "--baud", "512"], /--mode pocsag512/],
  [["send", "--to", "8", "--json"], /--pages FILE/],
])("%j is told its cure", async ([name, ...args], cure) => {
  const command = new Command(name).exitOverride();
  COMMANDS[name].configure(command);
  addSlipCures(command);
  const error = await command.parseAsync(args, { from: "user" }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).toMatch(cure);
});

it("gives such a cure from the built command, as bad usage", async () =>
  expect(await pagewave(["listen", "-f", "153M"])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("write --channel 153M"),
  }));

it("refuses a pattern that would drop or miss every page by a slip, and takes those that only look like one", () => {
  for (const source of ["test|", "|test", "test||probe"])
    expect(() => ruleSettings({ ignore: [source] })).toThrow(/^--ignore .* matches every page; remove the stray \|/);
  expect(() => ruleSettings({ alert: ["/fire/i"] })).toThrow(/^--alert .* slashes would be searched for/);
  const match = ["a\\|", "fire(s||d)", "[||]", "/B2/", "\\/fire/i", ".*"];
  expect(ruleSettings({ match }).selection().match).toHaveLength(match.length);
});

it("takes --dedupe 0s as off, and says that a folder is no alias file", () => {
  expect(ruleSettings({ dedupe: "0s" }).repeatWindowMs).toBe(0);
  expect(() => readAliases({ aliases: [scratchFolder()] })).toThrow(/it is a folder/);
});

it("tells a program that gave megahertz which number to write", () =>
  expect(openRadio({ device: "rtlsdr", centerHz: 439.9875, sampleRateHz: 1e6 })).rejects.toThrow("write 439987500)"));
