/**
 * A 210-01 receiver. Its output follows each valid packet, as the unit's does. A page is reported only when two packets
 * in a row agree, since two bit errors can cancel in an 8-bit checksum.
 */
import { SubcarrierUart } from "../../../../dsp/analog/subcarrier-uart.js";
import { CROSS210_BAUD, type Cross210Format } from "../../../codec/cross210/format.js";
import { isPlaying, MAX_ADDRESS, PACKET_SECONDS, PacketReader } from "../../../codec/cross210/packet.js";
import type { Detector, DetectorSink } from "../analog/analog-protocol.js";
import type { FmChannel } from "../analog/fm-channel.js";
import { subcarrierHz, VOICE_PASSBAND } from "./multiplex.js";

/** The output and the lamps change on this grid. */
const TICK_SECONDS = 0.01;
/** Packets are known up to this long before the end of the audio. */
const DATA_DELAY_SECONDS = 0.005;
/** The data lamp rides out a few lost packets, and the carrier lamp is judged over as long. */
const LAMP_SECONDS = 0.1;

interface Packet {
  /** Of its end. */
  seconds: number;
  addresses: number[];
}

export class Cross210Receiver implements Detector {
  private readonly uart: SubcarrierUart;
  private readonly coming: Packet[] = [];
  private last?: Packet;
  /** The addresses of the page that is being heard. */
  private paged?: number[];
  private ticks = 0;

  constructor(
    private readonly channel: FmChannel,
    private readonly format: Cross210Format,
    private readonly setting: number,
    private readonly sink: DetectorSink,
  ) {
    const reader = new PacketReader(format);
    const clearHz = subcarrierHz(format) - VOICE_PASSBAND.passHz;
    this.uart = new SubcarrierUart(
      { ...format, baud: CROSS210_BAUD },
      channel.compositeRateHz,
      clearHz,
      (byte, seconds) => {
        const addresses = reader.push(byte);
        if (addresses) this.coming.push({ seconds: channel.tape.startSeconds + seconds, addresses });
      },
    );
  }

  advance(untilSeconds: number): void {
    const { tape, composite } = this.channel;
    this.uart.push(composite);
    const endSeconds = Math.min(tape.endSeconds, untilSeconds - DATA_DELAY_SECONDS);
    for (; tape.startSeconds + (this.ticks + 1) * TICK_SECONDS <= endSeconds; this.ticks++) {
      const seconds = tape.startSeconds + this.ticks * TICK_SECONDS;
      while (this.coming.length > 0 && this.coming[0].seconds <= seconds + TICK_SECONDS)
        this.take(this.coming.splice(0, 1)[0]);
      if (this.last && seconds - this.last.seconds > this.format.holdSeconds) {
        this.endPage(this.last.seconds);
        this.last = undefined;
      }
      this.play(seconds);
    }
  }

  private take(packet: Packet): void {
    const { last, setting, paged } = this;
    const { seconds, addresses } = packet;
    this.last = packet;
    if (last?.addresses.join() !== addresses.join()) return;
    const isForUs = addresses.length > 0 && isPlaying(setting, addresses, this.format);
    const isOwnAddress = setting >= 1 && setting <= MAX_ADDRESS;
    // Others may join or leave a page that goes on.
    if (paged && isForUs && (isOwnAddress || paged.join() === addresses.join())) return;
    const startSeconds = last.seconds - PACKET_SECONDS;
    this.endPage(startSeconds);
    if (!isForUs) return;
    this.paged = addresses;
    const capcode = isOwnAddress ? setting : addresses[0];
    this.sink.call({
      mode: "cross210",
      capcode,
      members: addresses,
      startSeconds,
      endSeconds: seconds,
      speechSeconds: last.seconds,
    });
  }

  private endPage(seconds: number): void {
    if (this.paged) this.sink.hangUp(seconds);
    this.paged = undefined;
  }

  private play(seconds: number): void {
    const { channel, last, sink } = this;
    if (!sink.line) return;
    const data = last !== undefined && seconds - last.seconds < LAMP_SECONDS;
    const carrier = data || channel.hasCarrier(seconds + TICK_SECONDS - LAMP_SECONDS, seconds + TICK_SECONDS);
    const paging = isPlaying(this.setting, last?.addresses, this.format);
    const samples = channel.tape.read(seconds, TICK_SECONDS).slice();
    // With no carrier, a discriminator gives noise at full scale.
    if (!paging || !(carrier || channel.isAudio)) samples.fill(0);
    sink.line({ position: seconds, carrier, data, paging, sampleRateHz: channel.tape.rateHz, samples });
  }
}
