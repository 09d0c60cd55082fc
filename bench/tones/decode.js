import { createReceiver } from "../../dist/src/modem/receiver.js";

/** The receiver is told the format, the rate and the modes, and nothing of the channel or the tones. */
export async function decodeModes(chunks, format, sampleRateHz, modes) {
  const pages = [];
  const options = { format, sampleRateHz, modes, threads: 1, mayBlock: true };
  const receiver = createReceiver(options, { page: ({ page }) => pages.push(page) });
  for (const chunk of chunks) await receiver.write(chunk);
  await receiver.end();
  return pages;
}
