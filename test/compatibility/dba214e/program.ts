// A user's program, which must go on compiling. It gives only the options that the release required.
import { decode, encode, openRadio, PagewaveError, UsageError } from "pagewave";
import type { DecodeOptions, EncodeOptions, OutgoingPage, Page, Radio, RadioOptions } from "pagewave";

const outgoing: OutgoingPage = { mode: "pocsag1200", capcode: 1234560, type: "alpha", text: "Hello" };
const stream: EncodeOptions = { format: "cs16", sampleRateHz: 48_000 };
const tuning: RadioOptions = { centerHz: 439_950_000, sampleRateHz: 250_000 };
const options: DecodeOptions = { onWarning: (message: string) => console.error(message) };

const samples: Generator<Uint8Array, void> = encode([outgoing], stream);
const radio: Radio = await openRadio(tuning);
const readers: AsyncGenerator<Page, void>[] = [
  decode("site.sigmf-meta"),
  decode(new Uint8Array(), options),
  decode(samples, stream),
  decode(radio, radio.stream),
];
for (const reader of readers) {
  for await (const page of reader) {
    const strings: string[] = [page.protocol, page.mode, page.type, page.text];
    const numbers: number[] = [page.capcode, page.position, page.correctedBits];
    const flags: boolean[] = [page.complete, page.inverted];
    console.log(strings, numbers, flags, radio.name.trim());
  }
}
const format: "cu8" | "cs8" = radio.stream.format;
console.log(format);
await radio.close();

const refusal: PagewaveError = new UsageError("bad usage");
export const failures: Error[] = [refusal, new PagewaveError("failed")];
