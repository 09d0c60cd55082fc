import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { UsageError } from "../../src/common/errors.js";
import { formatSpec, parseSinkSpec, parseSourceSpec } from "../../src/radio/device-spec.js";

describe("device names", () => {
  it.each([
    ["rtlsdr", { kind: "rtlsdr" }],
    ["RTL-SDR:00000001", { kind: "rtlsdr", id: "00000001" }],
    ["hackrf:4F5F", { kind: "hackrf", serial: "4f5f" }],
    ["rtl_tcp://attic", { kind: "rtl_tcp", host: "attic", port: 1234 }],
    ["rtl_tcp://[::1]:7373/", { kind: "rtl_tcp", host: "::1", port: 7373 }],
    ["soapy:serial=ab, driver=airspy", { kind: "soapy", args: { driver: "airspy", serial: "ab" } }],
    ["sound", { kind: "sound" }],
    ["sound:plughw:1,0", { kind: "sound", name: "plughw:1,0" }],
    ["udp://:7000", { kind: "udp", host: "127.0.0.1", port: 7000 }],
    ["tcp://shack", { kind: "tcp", host: "shack", port: 7355 }],
    ["-", { kind: "stdin" }],
  ])("reads %s", (text, spec) => expect(parseSourceSpec(text)).toEqual(spec));

  it.each([
    "",
    "rtlsdr:",
    "hackrf:xyz",
    "rtl_tcp://",
    "rtl_tcp://attic:0",
    "rtl_tcp://attic:65536",
    "file:a.cs8",
    "sound:-V",
    "udp://a:0",
  ])("refuses the source %j, and lists the forms", (text) =>
    expect(() => parseSourceSpec(text, "receiver.device")).toThrow(/^receiver.device must be rtlsdr, /),
  );

  it.each([
    ["soapy", /^--device: name SoapySDR's module/],
    ["soapy:serial=1", /name SoapySDR's module/],
    ["soapy:airspy", /KEY=VALUE.*got "airspy"/],
    ["soapy:driver=remote", /would search the network.*remote=/],
    ["soapy:driver=plutosdr", /would search the network.*hostname= or uri=/],
  ])("refuses %s, with which SoapySDR would search", (text, message) =>
    expect(() => parseSourceSpec(text)).toThrow(message),
  );

  it("transmits only with a radio that can, or into a file", () => {
    expect(parseSinkSpec("file:C:\\on air.cs8")).toEqual({ kind: "file", path: "C:\\on air.cs8" });
    expect(() => parseSinkSpec("rtlsdr")).toThrow(/can only receive/);
    expect(() => parseSinkSpec("file:")).toThrow(UsageError);
  });

  it.each(["rtl", "rtl_tcp", "rtl_tcp:host", " RTL-SDR:"])("says that %j, though misspelt, can only receive", (text) =>
    expect(() => parseSinkSpec(text)).toThrow(/can only receive/),
  );

  it.each(["hackrf:xyz", "file:", ""])("does not say so of %j", (text) =>
    expect(() => parseSinkSpec(text)).toThrow(/got "[^"]*"$/),
  );

  it("either refuses a name or can write it back", () => {
    const start = fc.constantFrom(
      "",
      "rtlsdr:",
      "hackrf:",
      "rtl_tcp://",
      "rtl_tcp://host:",
      "rtl_tcp://[",
      "soapy:driver=",
      "soapy:driver=a,b=",
      "sound:",
      "udp://",
      "tcp://:",
    );
    fc.assert(
      fc.property(start, fc.oneof(fc.string(), fc.nat(70_000).map(String)), (prefix, rest) => {
        let spec;
        try {
          spec = parseSourceSpec(prefix + rest);
        } catch (error) {
          return error instanceof UsageError;
        }
        expect(parseSourceSpec(formatSpec(spec))).toEqual(spec);
      }),
      { numRuns: 500 },
    );
  });
});
