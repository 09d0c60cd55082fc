// Compiles the mock libusb when it is first needed, and sets the scene for its radios. Benchmarks use it too.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { findProgram, lacks } from "../support/requirements.js";

const SOURCES = fileURLToPath(new URL(".", import.meta.url));
const CACHE = fileURLToPath(new URL("../../node_modules/.cache/pagewave-stand-ins", import.meta.url));
const FLAGS = "-shared -fPIC -O2 -fcx-limited-range -D_GNU_SOURCE -Wall -Werror -pthread -lm -ldl".split(" ");
const MOCK_USB = "libusb-1.0.so.0";
const OLD_HACKRF = "libhackrf-2021.so";
const LIBRARIES = {
  [MOCK_USB]: ["usb-devices.c", "usb-transfers.c", "rtlsdr.c", "hackrf.c", "lockstep.c", "world.c"],
  [OLD_HACKRF]: ["libhackrf-2021.c"],
};
const TOY_MODULE = "libToySupport.so";
const HEADERS = ["rtl-sdr.h", "libhackrf/hackrf.h", "libusb-1.0/libusb.h"];

export const lacksStandIns = () =>
  lacks(
    "a C compiler with librtlsdr-dev, libhackrf-dev and libusb-1.0-0-dev",
    findProgram("cc") !== undefined && HEADERS.every((header) => existsSync(`/usr/include/${header}`)),
  );

export const lacksSoapy = () =>
  lacksStandIns() ||
  lacks(
    "a C++ compiler with libsoapysdr-dev, and SoapySDR's rtlsdr and hackrf modules",
    findProgram("c++") !== undefined &&
      existsSync("/usr/include/SoapySDR/Device.hpp") &&
      ["librtlsdrSupport.so", "libHackRFSupport.so"].every((module) =>
        readdirSync("/usr/lib").some((folder) => existsSync(`/usr/lib/${folder}/SoapySDR/modules0.8/${module}`)),
      ),
  );

/** Returns the folder that holds the libraries. */
function compile(libraries = LIBRARIES, compiler = "cc") {
  const hash = createHash("sha256");
  for (const file of readdirSync(SOURCES).sort()) hash.update(readFileSync(join(SOURCES, file)));
  const folder = join(CACHE, hash.digest("hex").slice(0, 16));
  mkdirSync(folder, { recursive: true });
  for (const [name, inputs] of Object.entries(libraries)) {
    if (existsSync(join(folder, name))) continue;
    // Test files run side by side: none may load a library that another is still writing.
    const draft = join(folder, `${name}.${process.pid}`);
    execFileSync(compiler, [...inputs, ...FLAGS, "-o", draft], { cwd: SOURCES });
    renameSync(draft, join(folder, name));
  }
  return folder;
}

/**
 * Attaches stand-in radios that keep their state in the empty `folder`. Give `env` to pagewave, or to Debian's own
 * rtl_fm, rtl_tcp, rtl_sdr and hackrf_transfer: the system's librtlsdr and libhackrf then find these radios and no other.
 *
 * `emitters` is what the radios hear, in real time and wherever they are tuned. Each is a carrier,
 * `{frequencyHz, levelDbfs}`, or with `path` and `sampleRateHz` a cf32 file centred on that frequency, scaled by
 * `levelDbfs`. It begins `startSeconds` after a process takes its first sample, and again every `periodSeconds`.
 *
 * With `file`, the RTL-SDR instead plays those cu8 bytes into rtl_fm as fast as it takes them, and then ends it.
 * `ppm` is the error of the crystals; `noiseDbfs` is the noise in the whole span; `dc` is the offset of I and Q.
 *
 * With `soapy`, SoapySDR reaches them too, and has the module of soapy-toy.cpp, which keeps its files in `folder`.
 *
 * With `analogue`, the RTL-SDR's gain acts on emitters and noise, which have their stated levels at 33.8 dB. It may hold
 * `cubic`, for an output of x(1 − cubic·|x|²); `imageDb`; and `spurDbfs`, for spurs that ignore the gain at
 * `spurOffsetHz` from the centre and at `spurHz`.
 */
export function attachRadios(folder, options = {}) {
  const { emitters = [], sticks = ["00000001"], ppm = 0, noiseDbfs = -35, dc = 0.01, file, oldHackRf } = options;
  const libraries = compile();
  const at = (name) => join(folder, name);
  const lines = emitters.map(({ frequencyHz, levelDbfs = -20, sampleRateHz = 0, ...emitter }) => {
    const { startSeconds = 0, periodSeconds = 0, path = at("carrier") } = emitter;
    return [frequencyHz, 10 ** (levelDbfs / 20), sampleRateHz, startSeconds, periodSeconds, path].join(" ");
  });
  writeFileSync(at("emitters"), lines.join("\n"));

  const { cubic = 0, imageDb = -Infinity, spurDbfs = -Infinity, spurOffsetHz, spurHz } = options.analogue ?? {};

  const radios = {
    folder,
    env: {
      LD_LIBRARY_PATH: libraries,
      PAGEWAVE_LIBRTLSDR: "",
      PAGEWAVE_LIBHACKRF: oldHackRf ? join(libraries, OLD_HACKRF) : "",
      // Unless a test is about SoapySDR, what it finds does not depend on which modules are installed.
      PAGEWAVE_LIBSOAPYSDR: options.soapy ? "" : at("no-soapysdr.so"),
      ...(options.soapy && {
        SOAPY_SDR_PLUGIN_PATH: join(compile({ [TOY_MODULE]: ["soapy-toy.cpp", "-lSoapySDR"] }, "c++"), TOY_MODULE),
      }),
      STAND_IN_FOLDER: folder,
      STAND_IN_PPM: String(ppm),
      STAND_IN_NOISE_DBFS: String(noiseDbfs),
      STAND_IN_DC: String(dc),
      STAND_IN_ANALOGUE: options.analogue ? "1" : "0",
      STAND_IN_CUBIC: String(cubic),
      STAND_IN_IMAGE: String(10 ** (imageDb / 20)),
      STAND_IN_SPUR: String(10 ** (spurDbfs / 20)),
      STAND_IN_SPUR_OFFSET_HZ: String(spurOffsetHz ?? Infinity),
      STAND_IN_SPUR_HZ: String(spurHz ?? Infinity),
      ...(file && { STAND_IN_FILE: file, LD_PRELOAD: join(libraries, MOCK_USB) }),
    },
    /** All that the HackRF has sent, at its own rate and around its own tuned frequency. */
    radiatedPath: at("radiated.cs8"),
    isKeyed: () => existsSync(at("keyed")),
    /** The serial numbers of the RTL-SDRs, in the order of their indexes. */
    setSticks: (serials) => writeFileSync(at("sticks"), serials.join("\n")),
    /**
     * Both: unplugged, stalled, no-permission, busy. HackRF: old-firmware, no-flush.
     * RTL-SDR: kernel-driver, detach-fails, no-tuner, no-lock, blog-v4, usb-memory, overrunning.
     */
    setFault(name) {
      writeFileSync(at(name), "");
      // With the cable goes the power.
      if (name === "unplugged") rmSync(at("keyed"), { force: true });
    },
    clearFault: (name) => rmSync(at(name)),
    /** What the radios were told, or the part of one name, as `{pid, name, value}`. Breaking libusb's rules is a `misuse`. */
    calls(wanted) {
      const text = existsSync(at("calls")) ? readFileSync(at("calls"), "utf8") : "";
      return [...text.matchAll(/^(\d+) (\S+) ?(.*)\n/gm)]
        .map(([, pid, name, value]) => ({ pid: Number(pid), name, value }))
        .filter(({ name }) => wanted === undefined || name === wanted);
    },
    values: (name) => radios.calls(name).map(({ value }) => value),
  };
  radios.setSticks(sticks);
  return radios;
}
