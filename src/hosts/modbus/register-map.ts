// The Modbus map of the WTE TReX. Unit u is 0 for this station, and 1 to 10 for a SCADA master's slaves.
//
//   bits        8u + point
//   registers   256 × row + u
import { PagewaveError } from "../../common/errors.js";
import {
  DIGITAL_POINTS,
  lostBits,
  MAX_COUNTS,
  MAX_SLAVES,
  SUPPLY_INPUT,
  TEMPERATURE_INPUT,
  type UnitState,
} from "../io-port.js";
import type { StationPort } from "../station-port.js";

export const EXCEPTION = { function: 1, address: 2, value: 3, failure: 4, busy: 6, noSuchUnit: 11 } as const;

export class ModbusException extends PagewaveError {
  constructor(
    readonly kind: keyof typeof EXCEPTION,
    message: string,
  ) {
    super(message);
  }
}

export const PAGE_ADDRESS = 0x0300;
const ROW_SIZE = 0x100;
const COMMAND_ROW = 2;
const COMMANDS: Record<number, "restart" | "report" | undefined> = { 1: "restart", 2: "report" };

/** In the status word, above the bits of the inputs. */
const SILENT_BIT = 0x8000;

interface RegisterRow {
  read(state: UnitState): number;
  /** The input that it gives the reading of. */
  input?: number;
}

const signedTenths = (value = 0): number => Math.max(-0x8000, Math.min(0x7fff, Math.round(10 * value))) & 0xffff;

const REGISTERS: Record<"holding" | "input", RegisterRow[]> = {
  holding: [{ read: ({ analogOutputs }) => analogOutputs[0] }, { read: ({ analogOutputs }) => analogOutputs[1] }],
  input: [
    { read: ({ analogInputs }) => analogInputs[0], input: SUPPLY_INPUT + 1 },
    { read: ({ analogInputs }) => analogInputs[1], input: SUPPLY_INPUT + 2 },
    { read: ({ temperatureC }) => signedTenths(temperatureC), input: TEMPERATURE_INPUT },
    { read: ({ lost, isSilent }) => lostBits(lost) | (isSilent ? SILENT_BIT : 0) },
    { read: ({ supplyVolts }) => signedTenths(supplyVolts), input: SUPPLY_INPUT },
    { read: ({ linkSecondsLeft }) => Math.min(0xffff, Math.ceil(linkSecondsLeft)) },
  ],
};

const hex = (address: number): string => `0x${address.toString(16).padStart(4, "0")}`;
const notMapped = (address: number): ModbusException => new ModbusException("address", `${hex(address)} is not mapped`);

/** A request is checked whole before any of it acts. */
export class RegisterMap {
  constructor(
    private readonly station: StationPort,
    private readonly cause: string,
    private readonly servesLost: boolean,
  ) {}

  bit(kind: "inputs" | "outputs", address: number): boolean {
    const [state, index] = [this.#state(Math.floor(address / DIGITAL_POINTS), address), address % DIGITAL_POINTS];
    if (kind === "inputs") this.#checkMeasured(state, index + 1, address);
    return state[kind][index];
  }

  register(kind: keyof typeof REGISTERS, address: number): number {
    const row: RegisterRow | undefined = REGISTERS[kind].at(Math.floor(address / ROW_SIZE));
    if (!row) throw notMapped(address);
    const state = this.#state(address % ROW_SIZE, address);
    if (row.input) this.#checkMeasured(state, row.input, address);
    return row.read(state);
  }

  /** Each unit gets one command, and so each slave one page. */
  writeCoils(first: number, values: boolean[]): void {
    const changes = new Map<number, Record<number, boolean>>();
    values.forEach((value, index) => {
      const address = first + index;
      const unit = Math.floor(address / DIGITAL_POINTS);
      this.#state(unit, address);
      changes.set(unit, { ...changes.get(unit), [(address % DIGITAL_POINTS) + 1]: value });
    });
    for (const [unit, digital] of changes) this.station.io.drive({ digital }, this.cause, unit);
  }

  writeRegister(address: number, value: number): void {
    const [row, unit] = [Math.floor(address / ROW_SIZE), address % ROW_SIZE];
    if (row > COMMAND_ROW) throw notMapped(address);
    this.#state(unit, address);
    if (row === COMMAND_ROW) return this.#command(unit, value);
    if (value > MAX_COUNTS) throw new ModbusException("value", `an analogue output takes 0 to ${MAX_COUNTS}`);
    this.station.io.drive({ analog: { [row + 1]: value } }, this.cause, unit);
  }

  #command(unit: number, value: number): void {
    const command = COMMANDS[value];
    if (!command) throw new ModbusException("value", "the commands are 1 to restart and 2 to fetch");
    if (unit > 0) this.station.io.commandSlave(unit, command);
    else if (command === "restart") this.station.restart(this.cause);
  }

  /** A value has no mark of its quality, so only an exception keeps a master from acting on an old one. */
  #checkMeasured({ lost }: UnitState, input: number, address: number): void {
    if (this.servesLost || !lost.includes(input)) return;
    throw new ModbusException("failure", `the input at ${hex(address)} has no reading from its wire`);
  }

  #state(unit: number, address: number): UnitState {
    if (unit > MAX_SLAVES) throw notMapped(address);
    const state = this.station.io.state(unit);
    if (!state) throw new ModbusException("address", `${hex(address)} is of slave ${unit}, which this station lacks`);
    return state;
  }
}
