import { expect, it } from "vitest";
import { bandScene } from "../../bench/simulator/band.js";
import { STANDARD_MODES } from "../../src/codec/modes.js";
import { expectExactly, expectHeard, receiveBand, seedFor } from "./receive.js";

const CENTER_HZ = 450_000_000;
const channelsAt = (offsetsHz, ebn0Db) =>
  offsetsHz.map((offsetHz, index) => ({
    offsetHz,
    offsetSpreadHz: 0,
    modes: [STANDARD_MODES[index % STANDARD_MODES.length]],
    ebn0Db: ebn0Db(index),
  }));

async function expectEachOnceAtItsFrequency(name, how, options) {
  const scene = bandScene({ seed: seedFor(name), seconds: 4.2, rateHz: 1_024_000, ...how });
  const received = await receiveBand(scene, { centerHz: CENTER_HZ, ...options });
  expectExactly(scene.pages, received);
  for (const { capcode, frequency, frequencyError = 0 } of received) {
    const { offsetHz } = scene.pages.find((page) => page.capcode === capcode);
    expect(Math.abs(frequency + frequencyError - CENTER_HZ - offsetHz)).toBeLessThan(200);
  }
  return received;
}

it("finds 14 channels off any raster in 2.4 MS/s, on two threads", async () => {
  const offsetsHz = Array.from({ length: 14 }, (_, index) => -1_063_700 + 163_311 * index);
  await expectEachOnceAtItsFrequency(
    "span",
    { rateHz: 2_400_000, channels: channelsAt(offsetsHz, (index) => 15 + 1.5 * index) },
    { threads: 2 },
  );
});

it("hears no ghost in a strong signal's mirror image or skirts", async () => {
  await expectEachOnceAtItsFrequency("ghosts", {
    channels: channelsAt([-310_000, 75_000, 212_500, -140_000, 400_000, -25_000, 33_000], () => 52),
  });
});

it("keeps a real channel that lies on a strong signal's mirror image", async () => {
  const channels = [
    { offsetHz: 200_000, modes: ["pocsag1200"], ebn0Db: 46 },
    { offsetHz: -200_000, modes: ["pocsag2400"], ebn0Db: 28 },
  ];
  await expectEachOnceAtItsFrequency("mirror", {
    channels: channels.map((channel) => ({ ...channel, offsetSpreadHz: 0 })),
  });
});

it.each([0, 4500])("hears a channel %d Hz from the DC spike", async (offsetHz) => {
  const channels = [{ offsetHz, offsetSpreadHz: 0, modes: ["pocsag1200", "flex1600"], ebn0Db: 22 }];
  await expectEachOnceAtItsFrequency(`spike ${offsetHz}`, { rateHz: 250_000, seconds: 5, channels });
});

it("keeps 12.5 kHz neighbours apart", async () => {
  const channels = channelsAt([37_500, 50_000, 62_500, 75_000, 87_500], (index) => 20 + 6 * (index % 2));
  await expectEachOnceAtItsFrequency("neighbours", {
    rateHz: 250_000,
    channels: channels.map((channel) => ({ ...channel, deviationHz: 2250 })),
  });
});

it("reports one page sent on two channels at once for each of them", async () => {
  const scenes = [60_000, -85_000].map((offsetHz) =>
    bandScene({
      seed: seedFor("twice"),
      rateHz: 250_000,
      seconds: 2.5,
      channels: [{ offsetHz, modes: ["pocsag1200"], ebn0Db: 25 }],
    }),
  );
  const [one, other] = scenes.map(({ blocks }) => Buffer.concat([...blocks]));
  const received = await receiveBand({
    blocks: [one.map((byte, index) => (byte + other[index]) / 2)],
    rateHz: 250_000,
  });
  expectExactly(
    scenes.flatMap(({ pages }) => pages),
    received,
  );
});

it("decodes only the channels that it is told", async () => {
  const scene = bandScene({
    seed: seedFor("told"),
    rateHz: 250_000,
    seconds: 4.2,
    channels: channelsAt([-50_000, 25_000, 50_000, 75_000], () => 20),
  });
  const received = await receiveBand(scene, {
    centerHz: CENTER_HZ,
    channelsHz: [CENTER_HZ - 50_000, CENTER_HZ + 50_000],
  });
  expectExactly(
    scene.pages.filter(({ offsetHz }) => Math.abs(offsetHz) === 50_000),
    received,
  );
});

it("finds channels near the limit of sensitivity from their first page", async () => {
  const offsetsHz = Array.from({ length: 21 }, (_, index) => -430_000 + 41_300 * index);
  const scene = bandScene({
    seed: seedFor("weak"),
    rateHz: 1_024_000,
    seconds: 4.2,
    channels: channelsAt(offsetsHz, () => 10),
  });
  expectHeard(scene.pages, await receiveBand(scene), 0.9);
});
