/**
 * The table of drivers: all that the rest of the program knows about kinds of radio. Every command that can name a
 * radio loads it, so each `driver.ts` holds only facts, and imports the code that opens a radio when that is needed.
 */
import type { SampleFormat } from "../../../dsp/sample-format.js";
import type { Driver, Receiving, SinkDriver, SourceDriver, Transmitting } from "./driver-types.js";
import { fileDriver } from "./file/driver.js";
import { hackRfDriver } from "./hackrf/driver.js";
import { rtlTcpDriver } from "./rtl-tcp/driver.js";
import { rtlSdrDriver } from "./rtlsdr/driver.js";
import { soapyDriver } from "./soapy/driver.js";
import { soundDriver } from "./sound/driver.js";
import { stdinDriver } from "./stdin/driver.js";
import { tcpDriver } from "./tcp/driver.js";
import { udpDriver } from "./udp/driver.js";

/** The compiler checks that each row's key is the `kind` of its specs. */
const table = <Rows extends { [Kind in keyof Rows]: Driver<{ kind: Kind }> }>(rows: Rows): Rows => rows;

/** In the order in which help and errors list them. */
export const DRIVERS = table({
  rtlsdr: rtlSdrDriver,
  hackrf: hackRfDriver,
  rtl_tcp: rtlTcpDriver,
  soapy: soapyDriver,
  sound: soundDriver,
  udp: udpDriver,
  tcp: tcpDriver,
  stdin: stdinDriver,
  file: fileDriver,
});

export const DEFAULT_SOURCE = "rtlsdr";
/** For examples and dry runs. Nothing transmits on a device that the user did not name. */
export const EXAMPLE_TRANSMITTER = "hackrf";
export const EXAMPLE_REMOTE_SOURCE = "rtl_tcp://attic:1234";

type Row = (typeof DRIVERS)[keyof typeof DRIVERS];
type SpecOf<Rows extends Row> = NonNullable<ReturnType<Rows["parse"]>>;

export type DeviceSpec = SpecOf<Row>;
export type SourceSpec = SpecOf<Extract<Row, { receive: object }>>;
export type SinkSpec = SpecOf<Extract<Row, { transmit: object }>>;

export const driverOf = ({ kind }: DeviceSpec): Driver<DeviceSpec> => DRIVERS[kind];

export function receivingOf(spec: SourceSpec): Receiving<SourceSpec> {
  const receiving: Receiving<SourceSpec> = DRIVERS[spec.kind].receive;
  return receiving.ofModel ? { ...receiving, ...receiving.ofModel(spec) } : receiving;
}

export function transmittingOf(spec: SinkSpec): Transmitting<SinkSpec> {
  const transmitting: Transmitting<SinkSpec> = DRIVERS[spec.kind].transmit;
  return transmitting.ofModel ? { ...transmitting, ...transmitting.ofModel(spec) } : transmitting;
}

/** The samples that a source will give. */
export function formatOf({ device, format }: { device: SourceSpec; format?: SampleFormat }): SampleFormat {
  return format ?? receivingOf(device).format(device);
}

export const sourceDrivers = (): SourceDriver<SourceSpec>[] =>
  Object.values(DRIVERS).filter((row): row is Extract<Row, { receive: object }> => row.receive !== undefined);
export const sinkDrivers = (): SinkDriver<SinkSpec>[] =>
  Object.values(DRIVERS).filter((row): row is Extract<Row, { transmit: object }> => row.transmit !== undefined);
