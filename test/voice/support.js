import { toInt16 } from "../../bench/simulator/modulation.js";
import { createReceiver } from "../../src/modem/receiver.js";
import { modulateIq, planBurst } from "../../src/modem/transmit/transmitter.js";
import { chunksOf } from "../receiver/receive.js";
import { render } from "../transmitter/support.js";

export const speechOf = (audio, sampleRateHz = 48_000) => ({
  sampleRateHz,
  samples: Int16Array.from(audio, (value) => Math.round(32_767 * value)),
});

export const analogPage = (mode, fields) => ({ mode, capcode: 0, type: "tone", text: "", ...fields });

export const iqOf = (pages, options, rateHz = 48_000) => render(modulateIq(planBurst(pages, options), rateHz));

/** The pages in IQ or audio, each with its speech if it has any. */
export async function hear(values, { chunkBytes = 65_536, fullScale, ...options }, listeners) {
  const heard = [];
  const receiver = createReceiver(
    { format: "cs16", sampleRateHz: 48_000, threads: 1, mayBlock: true, ...options },
    { page: (decoded) => heard.push(decoded), ...listeners },
  );
  for (const chunk of chunksOf(toInt16(values, fullScale), chunkBytes)) await receiver.write(chunk);
  await receiver.end();
  return Promise.all(heard.map(async ({ page, speech }) => ({ ...page, speech: await speech })));
}

export const secondsOf = ({ samples, sampleRateHz }) => samples.length / sampleRateHz;
