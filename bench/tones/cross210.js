// The 210-01's round trip through 8-bit IQ: the audio's signal-to-noise ratio, and how many packets are read exactly.
import { fromFloat32 } from "../../dist/src/capture/samples.js";
import { PACKET_BYTES, PACKET_SECONDS, PacketReader } from "../../dist/src/codec/cross210/packet.js";
import { createReceiver } from "../../dist/src/modem/receiver.js";
import { modulateIq, planBurst } from "../../dist/src/modem/transmit/transmitter.js";
import { printTable } from "../receiver/table.js";
import { Random } from "../simulator/random.js";
import { fitSine, sines, spoken } from "./scenes.js";

const RATE_HZ = 960_000;
const OFFSET_HZ = 250_000;
const SPEECH_RATE_HZ = 48_000;
const MIN_SNR_DB = 50;
const TEXT = "Attention please. This is a test of the paging system, and no action is needed.";

const speechOf = (audio) => ({
  sampleRateHz: SPEECH_RATE_HZ,
  samples: Int16Array.from(audio, (value) => 32_767 * value),
});

export async function measureCross210({ bits, seed }) {
  const random = new Random(seed);
  const voice = spoken(TEXT, SPEECH_RATE_HZ);
  const count = Math.ceil(((bits / (8 * PACKET_BYTES)) * PACKET_SECONDS * SPEECH_RATE_HZ) / voice.length);
  const pages = [sines([[1000, 3]], SPEECH_RATE_HZ), ...new Array(count).fill(voice)].map((audio) => {
    const members = Array.from({ length: 96 }, (_, index) => index + 1).filter(() => random.uniform() < 0.5);
    return { mode: "cross210", capcode: members[0], members, type: "tone", text: "", speech: speechOf(audio) };
  });
  const burst = planBurst(pages);
  // Every packet between the idle bits, as the addresses that it holds.
  const sent = burst.segments
    .flatMap(({ sound }) => (sound ? [sound.subcarrier.data.slice(1, -1)] : []))
    .flatMap((data, page) => data.map((packet) => (packet === data[0] ? pages[page].members.join() : "")));

  // The receiver runs on this thread, where its packet reader can be watched.
  const read = [];
  const { push } = PacketReader.prototype;
  PacketReader.prototype.push = function (byte) {
    const addresses = push.call(this, byte);
    if (addresses) read.push(addresses.join());
    return addresses;
  };
  const heard = [];
  const stream = { format: "cs8", sampleRateHz: RATE_HZ, channelsHz: [OFFSET_HZ], threads: 1, mayBlock: true };
  const receiver = createReceiver(
    { ...stream, modes: ["cross210"], speech: { maxSeconds: 60 } },
    { page: (decoded) => heard.push(decoded) },
  );
  const modulator = modulateIq(burst, RATE_HZ, { shiftHz: OFFSET_HZ });
  const values = new Float32Array(2 ** 17);
  for (let length; (length = 2 * modulator.read(values)) > 0;)
    await receiver.write(fromFloat32(values.subarray(0, length), "cs8"));
  await receiver.end();
  PacketReader.prototype.push = push;

  const errors =
    read.length === sent.length
      ? sent.filter((each, index) => each !== read[index]).length
      : Math.abs(sent.length - read.length);
  const { samples, sampleRateHz } = await heard[0].speech;
  const snrDb =
    -10 * Math.log10(fitSine(samples.subarray(sampleRateHz / 2, 3 * sampleRateHz), sampleRateHz, 1000).restShare);
  printTable(
    ["210-01 packets", "Bits", "Lost or wrong", "Pages", "Audio S/N (dB)"],
    [[sent.length, 8 * PACKET_BYTES * sent.length, errors, `${heard.length} of ${pages.length}`, snrDb.toFixed(1)]],
  );
  return [
    ...(errors > 0 || heard.length !== pages.length ? ["no 210-01 packet error"] : []),
    ...(snrDb >= MIN_SNR_DB ? [] : [`${MIN_SNR_DB} dB of audio S/N`]),
  ];
}
