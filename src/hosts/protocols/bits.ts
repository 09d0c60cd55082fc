// The external bit input of an STI transmitter, as a stream of bytes. Nothing is sent back.
import { fskModeInfo, type Mode } from "../../codec/modes.js";
import type { BitInput } from "../bit-port.js";
import { DEFAULT_BAUD, mode } from "../host-keys.js";
import { protocolRow } from "../protocol-row.js";
import type { Session, Step } from "../session.js";

const MAX_BATCH_BYTES = 256;

/** Passes bytes on in batches: when one is full, and as soon as no more are waiting. */
class BitSession implements Session {
  #batch: number[] = [];

  constructor(private readonly input: BitInput) {}

  accept(byte: number): Step {
    return this.#batch.push(byte) < MAX_BATCH_BYTES ? undefined : this.silence();
  }

  midRequest(): boolean {
    return this.#batch.length > 0;
  }

  patienceMs(): number | undefined {
    return this.midRequest() ? 0 : undefined;
  }

  silence(): Step {
    return this.input.write(Uint8Array.from(this.#batch.splice(0)));
  }

  closed(): void {
    this.input.end();
  }
}

/** Each byte also has a start bit, any parity, and its stop bits. */
function leastBaud(mode: Mode, framing = "8N1"): number {
  const { baud, levels } = fskModeInfo(mode);
  const lineBits = 9 + Number(!/N/i.test(framing)) + Number(framing[2]);
  return Math.ceil((baud * Math.log2(levels) * lineBits) / 8);
}

export const bits = protocolRow({
  keys: { mode },
  *conflicts({ listen, framing, priority, mode, baud = DEFAULT_BAUD }) {
    if (listen?.scheme === "udp")
      yield ["listen", "must be TCP or serial for bits, since UDP can lose or reorder them"];
    if (framing?.startsWith("7")) yield ["framing", 'must have 8 data bits for bits, such as "8N1"'];
    const least = mode && listen?.scheme === "serial" ? leastBaud(mode, framing) : 0;
    if (baud < least) yield ["baud", `must be at least ${least} to keep up with ${mode}`];
    if (priority) yield ["priority", "does not apply to bits"];
  },
  create: (config, { station }) => ({
    open: (link) => new BitSession(station.bits.open(config, link.warn)),
    refusal: "",
  }),
});
