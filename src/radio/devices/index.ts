/**
 * The table of drivers: all that the rest of the program knows about kinds of radio. Every command that can name a
 * radio loads it, so each `driver.ts` holds only facts, and imports the code that opens a radio when that is needed.
 */
import type { Driver, Receiving, SinkDriver, SourceDriver, Transmitting } from "./driver-types.js";
import { fileDriver } from "./file/driver.js";
import { hackRfDriver } from "./hackrf/driver.js";
import { rtlTcpDriver } from "./rtl-tcp/driver.js";
import { rtlSdrDriver } from "./rtlsdr/driver.js";

/** The compiler checks that each row's key is the `kind` of its specs. */
const table = <Rows extends { [Kind in keyof Rows]: Driver<{ kind: Kind }> }>(rows: Rows): Rows => rows;

/** In the order in which help and errors list them. */
export const DRIVERS = table({
  rtlsdr: rtlSdrDriver,
  hackrf: hackRfDriver,
  rtl_tcp: rtlTcpDriver,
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
/** Every format that a driver can give. */
type SourceFormat = ReturnType<Extract<Row, { receive: object }>["receive"]["format"]>;

export const driverOf = ({ kind }: DeviceSpec): Driver<DeviceSpec> => DRIVERS[kind];
export const receivingOf = ({ kind }: SourceSpec): Receiving<SourceSpec, SourceFormat> => DRIVERS[kind].receive;
export const transmittingOf = ({ kind }: SinkSpec): Transmitting<SinkSpec> => DRIVERS[kind].transmit;

export const sourceDrivers = (): SourceDriver<SourceSpec>[] =>
  Object.values(DRIVERS).filter((row): row is Extract<Row, { receive: object }> => row.receive !== undefined);
export const sinkDrivers = (): SinkDriver<SinkSpec>[] =>
  Object.values(DRIVERS).filter((row): row is Extract<Row, { transmit: object }> => row.transmit !== undefined);
