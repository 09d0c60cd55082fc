// A Modbus server, over TCP or RTU.
import { flag, oneOf, whole } from "../../common/config-values.js";
import { type ConfigWith, control, DEFAULT_BAUD } from "../host-keys.js";
import { protocolRow } from "../protocol-row.js";
import { withMacros } from "../protocols/wt-macros.js";
import { parseWtLine } from "../protocols/wt.js";
import type { HostServices, Link, Session, Step } from "../session.js";
import { attempt } from "../setting-values.js";
import type { Refusal } from "../station-port.js";
import { Tickets } from "../tickets.js";
import {
  BROADCAST_UNIT,
  type Frame,
  type FrameReader,
  isTcpHeader,
  NOT_MODBUS,
  rtuCrc,
  RtuFrames,
  TcpFrames,
} from "./frames.js";
import { answer, type Device, exceptionTo } from "./functions.js";
import { ModbusException, RegisterMap } from "./register-map.js";

const KEYS = {
  unit: whole(0, 247).default(1),
  frames: oneOf(["tcp", "rtu"]).optional(),
  control,
  serve_lost: flag(false),
};
type ModbusConfig = ConfigWith<typeof KEYS>;

const TCP_TIMEOUT_MS = 2000;
/** A USB adapter holds bytes back for up to 16 ms, and a master waits 100 ms or more for its answer. */
const MIN_RTU_SILENCE_MS = 50;
/** The standard's 3.5 characters of 11 bits. */
const GAP_BITS = 38.5;
const MIN_GAP_MS = 2;
/** Over TCP these mean whichever device is at that address. */
const ANY_TCP_UNIT = [0, 255];
const EXCEPTIONS: Partial<Record<Refusal, ModbusException["kind"]>> = { "queue-full": "busy", unavailable: "failure" };

const isSerial = ({ listen }: ModbusConfig): boolean => listen?.scheme === "serial";
const isRtu = (config: ModbusConfig): boolean => (config.frames ? config.frames === "rtu" : isSerial(config));

class ModbusSession implements Session {
  readonly #reader: FrameReader;
  /** The silence that must come between a request and its reply on a bus; 0 on a network. */
  readonly #gapMs: number;
  #waiting: Frame | undefined;

  constructor(
    private readonly config: ModbusConfig,
    private readonly device: Device,
    private readonly link: Link,
  ) {
    this.#reader = isRtu(config) ? new RtuFrames(config.unit) : new TcpFrames();
    const baud = link.line?.baud ?? config.baud ?? DEFAULT_BAUD;
    this.#gapMs = isSerial(config) ? Math.max(MIN_GAP_MS, (1000 * GAP_BITS) / baud) : 0;
  }

  accept(byte: number): Step {
    const earlier = this.#waiting;
    this.#waiting = undefined;
    const frame = this.#reader.push(byte);
    if (earlier || !frame || frame === NOT_MODBUS || this.#gapMs === 0) return this.#take(earlier ?? frame);
    this.#waiting = frame;
    return undefined;
  }

  midRequest(): boolean {
    return this.#waiting !== undefined || this.#reader.midFrame;
  }

  patienceMs(): number | undefined {
    if (!this.midRequest()) return undefined;
    if (this.#waiting) return this.#gapMs;
    if (this.config.timeout_s) return 1000 * this.config.timeout_s;
    return isRtu(this.config) ? Math.max(MIN_RTU_SILENCE_MS, this.#gapMs) : TCP_TIMEOUT_MS;
  }

  silence(): Step {
    const frame = this.#waiting ?? this.#reader.end();
    this.#waiting = undefined;
    return this.#take(frame);
  }

  #take(frame: Frame | typeof NOT_MODBUS | undefined): Step {
    if (frame !== NOT_MODBUS) return frame && this.#answer(frame);
    if (isRtu(this.config)) return void this.link.warn("a frame has a bad CRC; check baud and framing, or frames");
    this.link.warn('the input is not a whole Modbus TCP frame; for RTU set frames = "rtu"');
    if (this.link.incoming) this.link.hangUp();
    return undefined;
  }

  async #answer({ unit, pdu, wrap }: Frame): Promise<void> {
    const { config, link } = this;
    const isOurs = unit === config.unit || ANY_TCP_UNIT.includes(unit);
    if (!isOurs) link.warn(`a request is for unit ${unit}, and this is unit ${config.unit}`);
    const reply = isOurs ? await answer(pdu, this.device) : exceptionTo(pdu, "noSuchUnit");
    if (!isRtu(config) || unit !== BROADCAST_UNIT) link.send(wrap(reply).toString("latin1"));
  }
}

async function page(line: string, services: HostServices, tickets: Tickets, link: Link): Promise<void> {
  const { page, local } = attempt(
    () => parseWtLine(line),
    (reason) => {
      throw new ModbusException("value", reason);
    },
  );
  if (local) throw new ModbusException("value", "the S transport writes to a host, which Modbus cannot do");
  const ticket = tickets.take();
  const submission = await link.submit([withMacros(page, ticket, services.station)]);
  if (submission.accepted) return;
  tickets.giveBack(ticket);
  // The link has logged the reason.
  throw new ModbusException(EXCEPTIONS[submission.refusal] ?? "value", "");
}

export const modbus = protocolRow({
  keys: KEYS,
  *conflicts(config) {
    if (isRtu(config) && config.unit === BROADCAST_UNIT)
      yield ["unit", "must be 1 to 247 for RTU, where 0 is a broadcast"];
    if (config.framing?.startsWith("7")) yield ["framing", 'must have 8 data bits for Modbus, such as "8E1"'];
  },
  create(config, services) {
    const map = new RegisterMap(services.station, config.name, config.serve_lost);
    const tickets = new Tickets();
    const deviceFor = (link: Link): Device => ({
      map,
      control: config.control,
      page: (line) => page(line, services, tickets, link),
      warn: link.warn,
    });
    return {
      open: (link) => new ModbusSession(config, deviceFor(link), link),
      refusal: "",
      // Transaction 0x1603, and unit 22 with function 3, both open as TLS does.
      isOwnOpening: (first) =>
        isRtu(config) ? first.length >= 8 && rtuCrc(first.subarray(0, 8)) === 0 : isTcpHeader(first),
    };
  },
});
