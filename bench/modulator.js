// What the IQ modulator costs at a HackRF's rates, as the share of one core that it needs to keep up (CPU time).
import { modulateIq, randomBurst } from "../dist/src/modem/transmit/transmitter.js";

const SECONDS = 10;
const iq = new Float32Array(1 << 16);

for (const sampleRateHz of [2e6, 8e6, 20e6]) {
  for (const mode of ["pocsag1200", "flex6400"]) {
    const source = modulateIq(randomBurst(SECONDS, mode), sampleRateHz, { shiftHz: 250e3 });
    const start = process.cpuUsage();
    while (source.read(iq) > 0);
    const { user, system } = process.cpuUsage(start);
    console.log(
      `${mode.padEnd(10)} at ${sampleRateHz / 1e6} MS/s: ${((user + system) / 1e4 / SECONDS).toFixed(1)} % of a core`,
    );
  }
}
