// Any bytes from one station's host to another's, as alpha pages.
//
//   "Data "  base64( stream 4 | sequence 2 | bytes )     with marks in place of the digits, and no padding
//
// Bare 8-bit text would not do: a page loses the NUL, ETX and EOT at its end, the same bytes twice would be taken for a
// duplicate or an echo, and digits or brackets in the data could be taken for a command to a relay.
import { randomInt } from "node:crypto";
import { bytesOf } from "./ascii.js";
import type { HeardPage, HostServices, Link, Session, Step } from "./session.js";
import type { PageRequest } from "./station-port.js";

const PREFIX = "Data ";
/** Every national character set has these. */
const DIGIT_MARKS = "!%&(),.:;?";
const HEADER_BYTES = 6;
/** Keeps a page within 240 characters. */
export const MAX_BLOCK_BYTES = 168;
/** A port is faster than the air, and must not fill the queue that alarms need. */
const MAX_WAITING_BLOCKS = 64;
const MAX_STREAMS = 16;
const STREAMS = 2 ** 32;
const NUMBERS = 0x10000;
/** A page further behind than this is no repeat: the far end has gone round while it was not heard. */
const MAX_REPEAT_LAG = 4096;
export const DEFAULT_GAP_MS = 100;

export interface Block {
  /** Drawn at each start, so that a restart is not taken for a repeat. */
  stream: number;
  sequence: number;
  bytes: Buffer;
}

export function blockToText({ stream, sequence, bytes }: Block): string {
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt16BE(sequence, header.writeUInt32BE(stream));
  const base64 = Buffer.concat([header, bytes]).toString("base64");
  return PREFIX + base64.replace(/=+$/, "").replace(/\d/g, (digit) => DIGIT_MARKS[Number(digit)]);
}

/** Undefined for any other page. */
export function blockFromText(text: string): Block | undefined {
  const base64 = text.slice(PREFIX.length).replace(/[^A-Za-z+/]/g, (mark) => String(DIGIT_MARKS.indexOf(mark)));
  const all = Buffer.from(base64, "base64");
  if (all.length <= HEADER_BYTES) return undefined;
  const block = { stream: all.readUInt32BE(0), sequence: all.readUInt16BE(4), bytes: all.subarray(HEADER_BYTES) };
  return blockToText(block) === text ? block : undefined;
}

export type LinkAddress = Pick<PageRequest, "capcode" | "mode" | "channelWidthHz">;

/** One end of a link, which the sessions of a host share. */
export class SerialLink {
  readonly #stream = randomInt(STREAMS);
  #sequence = 0;
  #waiting = 0;
  /** The next sequence number of each stream lately heard, the latest last. */
  readonly #expected = new Map<number, number>();
  /** Every client of the host is given the same page in turn, which is no repeat. */
  readonly #verdicts = new WeakMap<HeardPage, string>();

  constructor(
    private readonly services: HostServices,
    private readonly address: () => LinkAddress,
    private readonly gapMs: number,
  ) {}

  open(link: Link): Session & Required<Pick<Session, "pageReceived">> {
    let bytes = "";
    /** Until a silence, even where a block has just been cut off. */
    let isFlowing = false;
    const flush = (): Step => {
      const block = bytesOf(bytes);
      bytes = "";
      return block.length > 0 ? this.#send(block, link) : undefined;
    };
    return {
      accept(byte) {
        isFlowing = true;
        bytes += String.fromCharCode(byte);
        return bytes.length < MAX_BLOCK_BYTES ? undefined : flush();
      },
      midRequest: () => isFlowing,
      patienceMs: () => (isFlowing ? this.gapMs : undefined),
      silence() {
        isFlowing = false;
        return flush();
      },
      pageReceived: (page) => {
        const received = this.#verdicts.get(page) ?? this.#receive(page);
        this.#verdicts.set(page, received);
        link.send(received);
      },
    };
  }

  async #send(bytes: Buffer, link: Link): Promise<void> {
    const text = blockToText({ stream: this.#stream, sequence: this.#sequence, bytes });
    // A block that is refused uses its number too, so that the far end reports the gap.
    this.#sequence = (this.#sequence + 1) % NUMBERS;
    const characterBits = this.services.station.settings().rxText === "8-bit" ? 8 : undefined;
    const page: PageRequest = { ...this.address(), type: "alpha", text, characterBits };
    if (this.#waiting >= MAX_WAITING_BLOCKS) {
      const reason = `${MAX_WAITING_BLOCKS} pages of data are waiting; send less, or use a faster mode`;
      link.warn(`${bytes.length} bytes dropped: ${reason}`);
      return link.recordLost([page], reason);
    }
    this.#waiting++;
    const submission = await link.submit([page], () => this.#waiting--);
    if (submission.accepted) return;
    this.#waiting--;
    link.recordLost([page], submission.message);
  }

  /** The bytes for the host: none from another page, a repeat, or our own page by way of a repeater. */
  #receive({ capcode, text }: HeardPage): string {
    const block = capcode === this.address().capcode ? blockFromText(text) : undefined;
    if (!block || block.stream === this.#stream) return "";
    const { stream, sequence, bytes } = block;
    const missed = (sequence - (this.#expected.get(stream) ?? sequence) + NUMBERS) % NUMBERS;
    if (missed >= NUMBERS - MAX_REPEAT_LAG) return "";
    if (missed > 0) this.services.log(`pages of data from the far end were lost: ${missed}`);
    this.#expected.delete(stream);
    this.#expected.set(stream, (sequence + 1) % NUMBERS);
    const [oldest] = this.#expected.keys();
    if (this.#expected.size > MAX_STREAMS) this.#expected.delete(oldest);
    return bytes.toString("latin1");
  }
}
