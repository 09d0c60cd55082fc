/** One burst of another encoder's symbols. */
import { messageOf, PagewaveError } from "../../common/errors.js";
import type { SymbolStream } from "../../modem/transmit/symbol-stream.js";
import type { Channel } from "../config/radios.js";
import { type Ending, Keying, type KeyingParts } from "./keying.js";

/** Symbols that wait for the transmitter. */
export interface BitOffer {
  stream: SymbolStream;
  channel: Channel;
  /** Called once. With a reason, what the stream has not sent is lost; without, it may be offered again. */
  done(lostBecause?: string): void;
}

export class BitsOnAir extends Keying {
  readonly carries = "bits";
  readonly ended: Promise<Ending>;

  constructor(offer: BitOffer, limitMs: number, parts: KeyingParts) {
    super(parts);
    offer.stream.limitTo(limitMs / 1000);
    this.ended = this.run(offer);
  }

  /** Only the encoder knows where its pages end, so the burst runs until its data does. */
  windUp(): void {}

  private async run({ stream, channel, done }: BitOffer): Promise<Ending> {
    const { sink } = this.parts;
    try {
      if (!sink.transmitStream) throw new PagewaveError("this transmitter cannot send external bits");
      const { underruns, ending } = await sink.transmitStream(stream, this.transmitOptions(channel.frequency));
      const whole = this.unkeyed();
      this.noteUnderruns(underruns);
      done();
      return { ...whole, isCutShort: ending === "limit" };
    } catch (error) {
      done(messageOf(error));
      return this.unkeyed({ error });
    }
  }
}
