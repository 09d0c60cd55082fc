/** `send --bits`: one burst of the symbols in a file. */
import { createReadStream } from "node:fs";
import { fileError } from "../../capture/file-errors.js";
import { fskModeInfo, parseMode } from "../../codec/modes.js";
import { counted } from "../../common/counted.js";
import { UsageError } from "../../common/errors.js";
import { unpackSymbols } from "../../modem/transmit/packed-symbols.js";
import { symbolLevels } from "../../modem/transmit/symbol-stream.js";
import { type Burst, levelsBurst } from "../../modem/transmit/transmitter.js";
import { type BurstFlags, burstOptionsFromFlags } from "../options/burst.js";

const MAX_SECONDS = 600;
/** Enough that packed symbols could hardly be all such characters by chance. */
const DIGITS_AS_TEXT = /^[0-3\s]{32,}$/;

/** Stops once it has more than `maxBytes`, since the input may be endless. */
async function readUpTo(path: string, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  try {
    for await (const chunk of path === "-" ? process.stdin : createReadStream(path)) {
      chunks.push(chunk as Buffer);
      if ((length += (chunk as Buffer).length) > maxBytes) break;
    }
  } catch (error) {
    throw fileError("read", path, error);
  }
  return Buffer.concat(chunks);
}

export async function bitsFromFile(
  path: string,
  text: string | undefined,
  flags: BurstFlags & { mode?: string },
): Promise<{ burst: Burst; what: string }> {
  if (text !== undefined) throw new UsageError("--bits sends only what is in its file; leave the text out");
  if (flags.mode === undefined) {
    throw new UsageError("--bits needs --mode, such as pocsag1200 or flex6400, for the rate and the number of levels");
  }
  const mode = parseMode(flags.mode);
  const { baud, levels } = fskModeInfo(mode);
  const profile = burstOptionsFromFlags(flags);
  const maxBytes = (MAX_SECONDS * baud * Math.log2(levels)) / 8;
  const bytes = await readUpTo(path, maxBytes);
  if (bytes.length === 0) throw new UsageError("the file of --bits is empty");
  if (bytes.length > maxBytes) {
    throw new UsageError(
      `--bits takes at most ${MAX_SECONDS} s, which in ${mode} is ${maxBytes} bytes; split the file`,
    );
  }
  if (DIGITS_AS_TEXT.test(bytes.toString("latin1"))) {
    throw new UsageError("the file of --bits holds digits as text; pack them 8 bits to a byte, the first highest");
  }
  const levelOf = symbolLevels(mode, profile.mapping);
  const tones = Int8Array.from(unpackSymbols(bytes, levels), (symbol) => levelOf[symbol]);
  return { burst: levelsBurst(tones, mode, profile), what: counted(tones.length, `${mode} symbol`) };
}
