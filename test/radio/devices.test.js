import { writeFileSync } from "node:fs";
import { join } from "node:path";
import koffi from "koffi";
import { describe, expect, it } from "vitest";
import * as hackrf from "../../native-bindings/libhackrf.js";
import * as rtlsdr from "../../native-bindings/librtlsdr.js";
import { RadioError } from "../../native-bindings/radio-error.js";
import { blogV4Problem, explain } from "../../src/radio/devices/rtlsdr/process.js";
import { lacksStandIns } from "../stand-ins/stand-ins.js";
import { jsonLines, pagewave, run, scratchFolder } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { standIns } from "./support.js";

describe.skipIf(lacksStandIns())("pagewave devices", () => {
  it("lists each radio under the name that opens it", async () => {
    const radios = standIns({ sticks: ["00000001", "roof"] });
    const { status, stdout, stderr } = await pagewave(["devices"], radios);
    expect([status, stderr]).toEqual([0, expect.stringMatching(/^SoapySDR: .*\n$/)]);
    expect(stdout).toMatch(
      /^rtlsdr:0 .*serial 00000001, R820T tuner, ready\nrtlsdr:1 .*roof.*\nhackrf:457863c82b1a4f5f /,
    );
    expect(radios.calls("close")).toHaveLength(3);
  });

  it.each([
    ["no-permission", /permission .*rtl-sdr.rules.*plugdev/, /permission .*53-hackrf.rules.*plugdev/],
    ["busy", /busy .*Close that program/, /busy .*Close that program/],
    ["kernel-driver", /ready/, /ready/],
    ["detach-fails", /driver .*blacklist dvb_usb_rtl28xxu/, /ready/],
    ["no-tuner", /driver .*does not know the tuner/, /ready/],
  ])("gives the cure for %s", async (fault, ...cures) => {
    const radios = standIns();
    radios.setFault(fault);
    const listed = jsonLines((await pagewave(["devices", "--output", "json"], radios)).stdout);
    expect(listed.map(({ problem }) => (problem ? `${problem.fault} ${problem.message}` : "ready"))).toEqual(
      cures.map((cure) => expect.stringMatching(cure)),
    );
  });
});

describe("librtlsdr's own words", () => {
  it("tell the kernel's driver from another program, where the library was built not to detach it", () => {
    const busy = new RadioError("busy", "busy");
    const log = "Kernel driver is active, or device is claimed by second instance of librtlsdr.";
    expect([explain(busy, log).fault, explain(busy, "usb_claim_interface error -6").fault]).toEqual(["driver", "busy"]);
  });

  it("show that it knows the Blog V4", () => {
    const tuner = "Found Rafael Micro R828D tuner";
    expect(blogV4Problem("RTLSDRBlog Blog V4", tuner)).toMatchObject({ fault: "library" });
    expect(blogV4Problem("RTLSDRBlog Blog V4", `${tuner}\nRTL-SDR Blog V4 Detected`)).toBeUndefined();
  });
});

describe("without the libraries", () => {
  it.skipIf(lacksStandIns())("says why one that is installed cannot be loaded", async () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, "libusb-1.0.so.0"), "cut short");
    const { stderr } = await pagewave(["devices"], { env: { ...standIns().env, LD_LIBRARY_PATH: folder } });
    expect(stderr.match(/was found as lib\w+\.so\.\d but cannot be loaded \(.*libusb.*too short\)/g)).toHaveLength(2);
    expect(stderr).not.toContain("not installed");
  });

  it("says how to install them", async () => {
    const absent = `${scratchFolder()}/absent.so`;
    const env = { PAGEWAVE_LIBRTLSDR: absent, PAGEWAVE_LIBHACKRF: absent, PAGEWAVE_LIBSOAPYSDR: absent };
    const { status, stderr } = await pagewave(["devices"], { env });
    expect(status).toBe(0);
    expect(stderr).toMatch(
      /^RTL-SDR: .*apt install rtl-sdr.*\nHackRF: .*apt install hackrf.*\nSoapySDR: .*libsoapysdr0.8.*\n$/,
    );
  });
});

describe.skipIf(lacksStandIns() || ["rtl_test", "hackrf_info"].some(lacksProgram))("the real libraries", () => {
  it.each([
    ["librtlsdr.so", rtlsdr],
    ["libhackrf.so", hackrf],
  ])("%s has every function that is bound", (file, { REQUIRED_FUNCTIONS, OPTIONAL_FUNCTIONS }) => {
    const library = koffi.load(file);
    for (const prototype of Object.values({ ...REQUIRED_FUNCTIONS, ...OPTIONAL_FUNCTIONS })) {
      expect(() => library.func(prototype), prototype).not.toThrow();
    }
    expect(() => library.func("int no_such_function()")).toThrow();
  });

  it("agree with the layouts that are assumed", async () => {
    const { TRANSFER, DEVICE_LIST, M0_SHORTFALLS_WORD } = hackrf;
    const facts = {
      "sizeof(hackrf_transfer)": koffi.sizeof(TRANSFER),
      "offsetof(hackrf_transfer, valid_length)": koffi.offsetof(TRANSFER, "validLength"),
      "offsetof(hackrf_device_list_t, devicecount)": koffi.offsetof(DEVICE_LIST, "count"),
      "offsetof(hackrf_m0_state, num_shortfalls)": 4 * M0_SHORTFALLS_WORD,
    };
    const checks = Object.entries(facts).map(([what, value]) => `_Static_assert(${what} == ${value}, "${what}");`);
    const input = ["#include <stddef.h>", "#include <libhackrf/hackrf.h>", ...checks].join("\n");
    expect(await run("cc", ["-fsyntax-only", "-xc", "-"], { input })).toMatchObject({ status: 0, stderr: "" });
  });

  // The serial numbers keep these away from any radio that is attached.
  it.each([
    [["listen", "--channel", "439.9875M", "--device", "rtlsdr:no-such-stick"], /^pagewave: no RTL-SDR (found|has)/],
    [
      ["send", "--to", "8", "--freq", "439.9875M", "--device", `hackrf:${"f".repeat(32)}`],
      /^pagewave: no HackRF (found|has)/,
    ],
  ])("say that there is no such radio to %j", async (args, message) => {
    const { status, stderr } = await pagewave(args);
    expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  });
});
