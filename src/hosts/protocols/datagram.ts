// STI Page Datagram. Sizes in bytes; the length counts from type to body, and the CRC covers length to body.
//
//   frame     CA | length 2 | type 1 | source 2 | sequence 2 | body | CRC-32 4
//   submit    text length 2 | baud 2 | class 1 | capcode 4 | function override 1 | text
//   response  code 4
import { crc32 } from "node:zlib";
import { POCSAG_MODES } from "../../codec/modes.js";
import { oneOf } from "../../common/config-values.js";
import { textFromHost } from "../ascii.js";
import { type ConfigWith, resendWindow } from "../host-keys.js";
import { content } from "../pagers.js";
import { protocolRow } from "../protocol-row.js";
import { Resends } from "../resends.js";
import type { Link, Session, Step } from "../session.js";

const KEYS = { byte_order: oneOf(["big", "little"]).default("big"), resend_window_s: resendWindow };
type DatagramConfig = ConfigWith<typeof KEYS>;

const SYNC = 0xca;
const MAX_FRAME_BYTES = 265;
const UNCOUNTED_BYTES = 7;
const SEQUENCE_OFFSET = 6;
const UNNUMBERED = 0;
const BODY_OFFSET = 8;
const CRC_BYTES = 4;
const TEXT_OFFSET = 10;
const MAX_TEXT_BYTES = 239;
const TYPE = { submit: 0, response: 1, linkTest: 2 };
const CODE = { accepted: 0, queueFull: 1, unknownType: 2, wrongLength: 3, failure: 4, linkTest: 0x10 };
const CLASSES = ["numeric", "tone", undefined, "alpha"] as const;

class DatagramSession implements Session {
  /** Empty, or starts with a sync byte. */
  #held: number[] = [];

  constructor(
    private readonly config: DatagramConfig,
    private readonly resends: Resends<number>,
    private readonly link: Link,
  ) {}

  accept(byte: number): Step {
    if (this.#held.length > 0 || byte === SYNC) this.#held.push(byte);
    const frame = this.#nextFrame(false);
    return frame && this.#answerAll(frame, false);
  }

  midRequest(): boolean {
    return this.#held.length > 0;
  }

  patienceMs(): number | undefined {
    return this.midRequest() ? (this.config.timeout_s ?? 2) * 1000 : undefined;
  }

  silence(): Step {
    return this.#answerAll(this.#nextFrame(true), true);
  }

  /** A false sync byte can hide real frames behind it, so what follows one is searched again. */
  #nextFrame(noMoreComing: boolean): Buffer | undefined {
    while (this.#held.length > 0) {
      const held = this.#held;
      const size =
        held.length < 3 ? MAX_FRAME_BYTES : this.#read(Buffer.from(held.slice(1, 3)), 0, 2) + UNCOUNTED_BYTES;
      const plausible = size >= BODY_OFFSET + CRC_BYTES && size <= MAX_FRAME_BYTES;
      if (plausible && held.length < size && !noMoreComing) return undefined;
      const frame = plausible && held.length >= size ? Buffer.from(held.slice(0, size)) : undefined;
      const sound = frame && crc32(frame.subarray(1, -CRC_BYTES)) === this.#read(frame, size - CRC_BYTES, CRC_BYTES);
      const next = held.indexOf(SYNC, sound ? size : 1);
      this.#held = next < 0 ? [] : held.slice(next);
      if (sound) return frame;
      this.link.warn("a frame has a wrong length or CRC; if all do, check byte_order");
    }
    return undefined;
  }

  async #answerAll(first: Buffer | undefined, noMoreComing: boolean): Promise<void> {
    for (let frame = first; frame; frame = this.#nextFrame(noMoreComing)) {
      // Answering a response could set two stations answering each other for ever.
      if (frame[3] === TYPE.response) continue;
      const code = await this.#handleOnce(frame);
      const counted = Buffer.concat([Buffer.of(TYPE.response), frame.subarray(4, BODY_OFFSET), this.#bytes(code, 4)]);
      const covered = Buffer.concat([this.#bytes(counted.length, 2), counted]);
      this.link.send(Buffer.concat([Buffer.of(SYNC), covered, this.#bytes(crc32(covered), 4)]).toString("latin1"));
    }
  }

  #handleOnce(frame: Buffer): Promise<number> {
    const handle = (): Promise<number> => this.#handle(frame[3], frame.subarray(BODY_OFFSET, -CRC_BYTES));
    const sequence = this.#read(frame, SEQUENCE_OFFSET, 2);
    if (sequence === UNNUMBERED) return handle();
    const onResend = (): void => this.link.warn(`frame ${sequence} came again, and is not paged again`);
    return this.resends.once(frame.toString("latin1"), handle, onResend);
  }

  async #handle(type: number, body: Buffer): Promise<number> {
    if (type === TYPE.linkTest) return body.length === 0 ? CODE.linkTest : CODE.wrongLength;
    if (type !== TYPE.submit) return CODE.unknownType;
    const text = body.subarray(TEXT_OFFSET);
    if (body.length < TEXT_OFFSET || this.#read(body, 0, 2) !== text.length || text.length > MAX_TEXT_BYTES) {
      return CODE.wrongLength;
    }
    const mode = POCSAG_MODES.find((name) => name === `pocsag${this.#read(body, 2, 2)}`);
    const pageType = CLASSES.at(body[4]);
    const override = body[9];
    if (!mode || !pageType || override > 4) {
      this.link.warn("a page has an unknown baud, class or function");
      return CODE.failure;
    }
    const submission = await this.link.submit([
      {
        capcode: this.#read(body, 5, 4),
        ...content(pageType, textFromHost(text.toString("latin1"))),
        mode,
        // By default the function bits are the class.
        function: override === 0 ? body[4] : override - 1,
      },
    ]);
    if (submission.accepted) return CODE.accepted;
    return submission.refusal === "queue-full" ? CODE.queueFull : CODE.failure;
  }

  #read(bytes: Buffer, offset: number, size: number): number {
    return this.config.byte_order === "big" ? bytes.readUIntBE(offset, size) : bytes.readUIntLE(offset, size);
  }

  #bytes(value: number, size: number): Buffer {
    const bytes = Buffer.alloc(size);
    bytes.writeUIntBE(value, 0, size);
    return this.config.byte_order === "big" ? bytes : bytes.reverse();
  }
}

export const datagram = protocolRow({
  keys: KEYS,
  create(config, { clock }) {
    const resends = new Resends<number>(clock, config.resend_window_s, (code) => code === CODE.accepted);
    return { open: (link) => new DatagramSession(config, resends, link), refusal: "" };
  },
});
