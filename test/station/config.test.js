import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { parse } from "smol-toml";
import { expect, it } from "vitest";
import { UsageError } from "../../src/common/errors.js";
import { checkStation } from "../../src/station/check-station.js";
import { loadConfig, parseConfig } from "../../src/station/config/load.js";
import { scratchFolder } from "../support/command.js";

const EXAMPLE = readFileSync(new URL("../../examples/station.toml", import.meta.url), "utf8");
const TRANSMITTER = 'data_dir = "state"\n[transmitter]\ndevice = "file:air.cs8"\nfrequency = 439987500\n';

const serialHost = (protocol) => `[[host]]\nprotocol = "${protocol}"\nlisten = "serial:/dev/ttyS9"\n`;

function load(contents, folder = scratchFolder()) {
  writeFileSync(join(folder, "station.toml"), contents);
  return loadConfig(join(folder, "station.toml"));
}

/** The example with every setting that it shows in a comment switched on. */
const fullExample = () => EXAMPLE.replace(/^#(?=[[a-z])/gm, "");

it("takes paths from the folder of the file, and makes a channel of the transmitter's frequency", () => {
  const folder = scratchFolder();
  expect(load(TRANSMITTER, folder)).toMatchObject({
    data_dir: join(folder, "state"),
    transmitter: { sink: { device: { path: join(folder, "air.cs8") } } },
    channels: [{ name: "main", frequency: 439_987_500, widthHz: 25_000, mode: "pocsag1200", receive: false }],
  });
});

it("reads the file as Windows editors save it", () => {
  const folder = scratchFolder();
  const windows = `\uFEFF${TRANSMITTER.replaceAll("\n", "\r\n")}`;
  for (const encoding of ["utf8", "utf16le"]) {
    expect(load(Buffer.from(windows, encoding), folder)).toEqual(load(TRANSMITTER, folder));
  }
});

it("reads pasted no-break spaces, and does not guess a code page", () => {
  const named = `name = "S\u00fcd\u00a01"\n${TRANSMITTER}`;
  expect(load(named.replaceAll(" = ", "\u00a0=\u00a0")).name).toBe("S\u00fcd\u00a01");
  expect(() => load(Buffer.from(`# S\u00fcd\n${named}`, "latin1"))).toThrow(/line 2 is not UTF-8/);
});

it("accepts the example, with and without its optional parts", () => {
  expect(load(EXAMPLE).host).toHaveLength(1);
  expect(load(fullExample())).toMatchObject({ forward: { enabled: true }, receivers: [{ wholeSpan: false }] });
});

it("accepts the examples in the manual", () => {
  const manual = readFileSync(new URL("../../docs/configuration.md", import.meta.url), "utf8");
  const examples = [...manual.matchAll(/```toml\n(.*?)```/gs)].map(([, text]) => text);
  expect(examples.length).toBeGreaterThan(2);
  for (const example of examples) expect(load(example).channels.length).toBeGreaterThan(0);
});

it.each([
  ["", /data_dir is missing; it must be the folder/],
  [TRANSMITTER.replace("439987500", "439.9875"), /transmitter\.frequency must be .*"439\.9875M"\); got 439\.9875$/],
  [TRANSMITTER.replace("439987500", "439.9875M"), /line 4 \(frequency\) is not valid TOML/],
  [TRANSMITTER.replace(/frequency.*/, ""), /transmitter\.frequency is missing/],
  [TRANSMITTER.replace("file:air.cs8", "rtlsdr"), /transmitter\.device must be hackrf.*can only receive/],
  [`${TRANSMITTER.replace("file:air.cs8", "hackrf")}rate = 48000`, /transmitter\.rate: .* use 2000000 to 20000000/],
  [`${TRANSMITTER}frequncy = 1`, /transmitter has no key frequncy; the keys are device, frequency/],
  [`${TRANSMITTER}width = 20000`, /transmitter\.width must be one of 25000, 12500, 6250; got 20000/],
  [`${TRANSMITTER}profile = "toString"`, /transmitter\.profile must name a \[profile\.NAME\]/],
  [`${TRANSMITTER}[profile.a]\ndelay_us = 7`, /profile\.a\.delay_us must be a multiple of 5/],
  [`${TRANSMITTER}[[channel]]\nname = "a"\nfrequency = "440M"`, /must be that of a \[\[channel\]\].*\(440000000\)/],
  [`${TRANSMITTER}[[host]]\nprotocol = "fax"`, /host\[1\]\.protocol must be one of .*salcom.*; got "fax"/],
  [
    `${TRANSMITTER}[[host]]\nprotocol = "tap"\nlisten = "tcp://127.0.0.1:1"\nchannel = "b"`,
    /host\[1\]\.channel .*\(main\)/,
  ],
  [TRANSMITTER + serialHost("tap") + serialHost("gps"), /host\[2\]\.listen must differ from that of host\[1\]/],
  [`${TRANSMITTER}${serialHost("bits")}baud = 1200`, /host\[1\]\.baud must be at least 1500 .* pocsag1200/],
  [`${TRANSMITTER}${serialHost("bits")}baud = 4800\nmode = "flex6400"`, /host\[1\]\.baud must be at least 8000/],
  [`${TRANSMITTER}[forward]`, /forward needs a \[\[receiver\]\]/],
  [`${TRANSMITTER}[filter]\nranges = [[9, 8]]`, /filter\.ranges\[1\] must be .* low first/],
  [
    `${TRANSMITTER}[timing]\npurge_ms = -1\nlead_in_ms = "1s"`,
    /2 mistakes:\n {2}timing\.purge_ms .*\n {2}timing\.lead_in_ms/,
  ],
  [
    `${TRANSMITTER}[[receiver]]\ndevice = "rtlsdr:0"\n[[receiver]]\ndevice = "rtlsdr:1"`,
    /each channel to one receiver/,
  ],
])("names the key and what is allowed: case %#", (contents, message) => {
  expect(() => load(contents)).toThrow(message);
});

it("finds a host's page that cannot be sent, with nothing started", () => {
  const config = load(`${TRANSMITTER}${serialHost("match")}rules = [{ capcode = 2007664 }]`);
  expect(() => checkStation(config)).toThrow(/host "match .*": rules: /);
});

it("does not repeat a password in a complaint", () => {
  const host = `${TRANSMITTER}[[host]]\nprotocol = "tap"\nlisten = "tcp://127.0.0.1:1"\n`;
  for (const line of ['password = "hunter2hunter2"', "password = hunter2"]) {
    expect(() => load(host + line)).toThrow(/^(?!.*hunter2).*password/s);
  }
});

it("answers any value at any key with a configuration or a usage error", () => {
  const example = parse(fullExample());
  const pathsIn = (value) =>
    typeof value === "object"
      ? Object.keys(value).flatMap((key) => [[key], ...pathsIn(value[key]).map((path) => [key, ...path])])
      : [];
  const value = fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.double(), fc.integer(), fc.date(), fc.constant(undefined));
  fc.assert(
    fc.property(fc.constantFrom(...pathsIn(example)), value, (path, value) => {
      const raw = structuredClone(example);
      path.slice(0, -1).reduce((table, key) => table[key], raw)[path.at(-1)] = value;
      try {
        expect(parseConfig(raw, "/station").data_dir).toMatch(/^\//);
      } catch (error) {
        expect(error).toBeInstanceOf(UsageError);
        expect(error.message).not.toMatch(/Invalid input|undefined/);
      }
    }),
    { numRuns: 400 },
  );
});
