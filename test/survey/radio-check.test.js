import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { BandPower } from "../../dsp/spectrum/band-power.js";
import { Look, weigh } from "../../src/analysis/survey/radio-check/evidence.js";
import { planLive } from "../../src/analysis/survey/sweep-plan.js";
import { attachRadios, lacksStandIns } from "../stand-ins/stand-ins.js";
import { pagewave, scratchFolder } from "../support/command.js";
import { fsk, near, scene } from "./scene.js";
import { simulatedSurvey } from "./simulated-radio.js";

const CHANNEL_HZ = 439_987_500;
const RATE_HZ = 1_024_000;
const [WATCH] = planLive(
  { lowHz: CHANNEL_HZ - 120e3, highHz: CHANNEL_HZ + 120e3 },
  [CHANNEL_HZ],
  0.42 * RATE_HZ,
  12_500,
  12_500,
).watches;
const MIRROR_HZ = 2 * WATCH.centerHz - CHANNEL_HZ;
const PARENTS = [50e3, 100e3].map((offsetHz) => ({ frequencyHz: CHANNEL_HZ + offsetHz, levelDbfs: -12 }));

/** FSK that is on for `seconds` in every `periodSeconds`. */
function bursts(frequencyHz, levelDbfs, seconds, periodSeconds, startSeconds = 0) {
  const path = join(scratchFolder(), "burst.cf32");
  writeFileSync(
    path,
    scene({ rate: 96_000, seconds, noiseDbfs: -90, signals: [{ offsetHz: 0, dbfs: 0, modulation: fsk(1200, 2250) }] })
      .iq,
  );
  return { frequencyHz, levelDbfs, path, sampleRateHz: 96_000, periodSeconds, startSeconds };
}

async function survey(emitters, analogue, { seconds = 3, span = "240k" } = {}) {
  const folder = scratchFolder();
  const { env } = attachRadios(folder, { emitters, analogue, noiseDbfs: -36 });
  const saved = join(folder, "saved.json");
  const args = ["--channel", CHANNEL_HZ, "--span", span, "--rate", RATE_HZ, "--duration", seconds, "--top", 1000];
  const { status, stdout, stderr } = await pagewave(["survey", ...args, "--save", saved], { env });
  expect(status, stderr).toBe(0);
  const result = JSON.parse(readFileSync(saved, "utf8"));
  const [named] = result.interest;
  const checked = result.radioCheck.channels.find(({ frequency }) => frequency === CHANNEL_HZ);
  return { ...result, named, checked, saved, text: stdout };
}

it("does not take a transmitter that stops during a check for the radio's own signal", () => {
  const look = (centerHz, powerByHz, loss = 1) => {
    const result = new Look({ centerHz, flat: { lowHz: -400e3, highHz: 400e3 } }, 12_500, loss);
    const power = Array.from({ length: 81 }, (_, bin) => 1e-6 + (powerByHz[(bin - 40) * 12_500] ?? 0) / loss);
    result.spectra.push(new BandPower(81, 12_500, -500e3).set(power));
    return Object.assign(result, { floor: 1e-6 });
  };
  const opposite = { [-100e3]: 0.1 };
  const before = look(0, { ...opposite, [100e3]: 1e-4 });
  expect(weigh(before, look(0, opposite, 6), look(50e3, opposite), 100e3)).toBeUndefined();
  expect(weigh(before, undefined, look(50e3, { ...opposite, [200e3]: 1e-4 }), 100e3)).toMatchObject({
    origin: "image",
  });
});

// The stand-in radio runs in real time, so shares of time are judged here.
describe("a live survey on a radio that keeps its own time", () => {
  const SPUR = { spurDbfs: -35, spurOffsetHz: CHANNEL_HZ - WATCH.centerHz };
  const MIRRORED = { frequencyHz: MIRROR_HZ, levelDbfs: -8, seconds: 1.2, periodSeconds: 1.8 };
  const USER = { frequencyHz: CHANNEL_HZ, seconds: 0.6, periodSeconds: 1.2, startSeconds: 1.6 };

  async function simulate(emitters, flaws, rest) {
    const usual = { channelHz: CHANNEL_HZ, spanHz: 240e3, rateHz: RATE_HZ, seconds: 6 };
    const { interest, radioCheck, seconds } = await simulatedSurvey({ ...usual, emitters, flaws, ...rest });
    const [{ channel }] = interest;
    const checked = radioCheck.channels.find(({ frequency }) => frequency === CHANNEL_HZ);
    return { ...channel, origin: checked?.origin, inView: channel.observedSeconds / seconds };
  }

  it("keeps a named channel in view while it sweeps, and hears a user of 14 %", async () => {
    const user = { frequencyHz: CHANNEL_HZ, levelDbfs: -30, seconds: 0.28, periodSeconds: 2, startSeconds: 0.7 };
    const { inView, signalShare } = await simulate([user], {}, { spanHz: 1e6, seconds: 4 });
    expect(inView).toBeGreaterThanOrEqual(0.8);
    expect(signalShare).toEqual(near(0.14, 0.09));
  });

  it.each([
    ["spur", [], SPUR],
    ["image", [MIRRORED], { imageDb: -28 }],
    ["product", PARENTS, { cubic: 1 }],
  ])("keeps it in view while it traces its own %s", async (origin, emitters, flaws) => {
    const result = await simulate(emitters, flaws);
    expect(result).toMatchObject({ origin, busyShare: 0 });
    expect(result.inView).toBeGreaterThanOrEqual(0.8);
  });

  it.each([
    ["spur", [], SPUR, -40],
    ["product", PARENTS, { cubic: 1 }, -28],
  ])("counts only the time of a user who shares it with a %s", async (origin, strong, flaws, levelDbfs) => {
    const result = await simulate([...strong, { ...USER, levelDbfs }], flaws, { seconds: 3 });
    expect(result).toMatchObject({ origin, signalShare: near(0.35, 0.25) });
  });
});

describe.skipIf(lacksStandIns())("a live survey on a radio with flaws", () => {
  it("sweeps the whole span round a named channel, and says what it cannot rule out", async () => {
    const { channels, text } = await survey([{ frequencyHz: CHANNEL_HZ, levelDbfs: -30 }], {}, { span: "1M" });
    expect(channels).toHaveLength(81);
    expect(text).toMatch(/cannot rule out heavier use/);
  });

  it.each([
    ["spur", () => [], { spurDbfs: -35, spurOffsetHz: CHANNEL_HZ - WATCH.centerHz }],
    ["image", () => [bursts(MIRROR_HZ, -8, 1.2, 1.8)], { imageDb: -28 }],
  ])("tunes away from its own %s, and finds the channel clear", async (origin, emitters, flaws) => {
    const { named, checked, cleanest, text } = await survey(emitters(), flaws, { seconds: 6 });
    expect(checked).toMatchObject({ origin });
    expect(named).toMatchObject({ verdict: "clear", channel: { busyShare: 0 }, coChannel: [] });
    expect(cleanest.find(({ frequency }) => frequency === CHANNEL_HZ).rank).toBe(1);
    expect(text).toMatch(/not counted as use[^]*cannot rule out a rarer user/);
  });

  it("names the parents of an overload product, gives no all-clear, and keeps that when saved", async () => {
    const { named, checked, saved } = await survey(PARENTS, { cubic: 1 }, { seconds: 6 });
    expect(checked).toMatchObject({ origin: "product", parents: PARENTS.map(({ frequencyHz }) => frequencyHz) });
    expect(named).toMatchObject({ verdict: "usable", channel: { busyShare: 0 } });
    expect((await pagewave(["survey", saved, "--channel", CHANNEL_HZ])).stdout).toMatch(
      /overload product of.*less gain/,
    );
  });

  it("gives no all-clear under a spur that stays put", async () => {
    const { named, checked } = await survey([], { spurDbfs: -35, spurHz: CHANNEL_HZ });
    expect(checked).toMatchObject({ origin: "spur", hiddenBelow: near(-31, 1.5) });
    expect(named).toMatchObject({ verdict: "usable", channel: { busyShare: 0 } });
  });

  it.each([
    ["opposite a strong signal", [{ frequencyHz: MIRROR_HZ, levelDbfs: -8 }]],
    ["where a product would fall", PARENTS],
  ])("believes a real carrier %s", async (_, strong) => {
    const { named, checked } = await survey(
      [...strong, { frequencyHz: CHANNEL_HZ, levelDbfs: -36 }],
      {},
      { seconds: 1.5 },
    );
    expect([checked.origin, named.verdict]).toEqual(["air", "busy"]);
  });

  it.each([
    ["spur", [], { spurDbfs: -35, spurOffsetHz: CHANNEL_HZ - WATCH.centerHz }, -40],
    ["product", PARENTS, { cubic: 1 }, -28],
  ])("still hears a user who shares the channel with a %s", async (origin, strong, flaws, levelDbfs) => {
    const { named, checked } = await survey([...strong, bursts(CHANNEL_HZ, levelDbfs, 0.6, 1.2, 1.6)], flaws);
    expect([checked.origin, named.verdict]).toEqual([origin, "busy"]);
  });
});
