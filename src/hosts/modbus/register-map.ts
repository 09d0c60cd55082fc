// The Modbus map of the WTE TReX. Unit u is 0 for this station, and 1 to 10 for a SCADA master's slaves.
//
//   bits        8u + point
//   registers   256 × row + u
import { PagewaveError } from "../../common/errors.js";
import { DIGITAL_POINTS, MAX_COUNTS, MAX_SLAVES, type UnitState } from "../io-port.js";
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

type RegisterRow = (state: UnitState) => number;

const signedTenths = (value = 0): number => Math.max(-0x8000, Math.min(0x7fff, Math.round(10 * value))) & 0xffff;

const REGISTERS = {
  holding: [({ analogOutputs }) => analogOutputs[0], ({ analogOutputs }) => analogOutputs[1]],
  input: [
    ({ analogInputs }) => analogInputs[0],
    ({ analogInputs }) => analogInputs[1],
    ({ temperatureC }) => signedTenths(temperatureC),
    // Reserved.
    () => 0,
    ({ supplyVolts }) => signedTenths(supplyVolts),
    ({ linkSecondsLeft }) => Math.min(0xffff, Math.ceil(linkSecondsLeft)),
  ],
} satisfies Record<string, RegisterRow[]>;

const hex = (address: number): string => `0x${address.toString(16).padStart(4, "0")}`;
const notMapped = (address: number): ModbusException => new ModbusException("address", `${hex(address)} is not mapped`);

/** A request is checked whole before any of it acts. */
export class RegisterMap {
  constructor(
    private readonly station: StationPort,
    private readonly cause: string,
  ) {}

  bit(kind: "inputs" | "outputs", address: number): boolean {
    return this.#state(Math.floor(address / DIGITAL_POINTS), address)[kind][address % DIGITAL_POINTS];
  }

  register(kind: keyof typeof REGISTERS, address: number): number {
    const row: RegisterRow | undefined = REGISTERS[kind].at(Math.floor(address / ROW_SIZE));
    if (!row) throw notMapped(address);
    return row(this.#state(address % ROW_SIZE, address));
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

  #state(unit: number, address: number): UnitState {
    if (unit > MAX_SLAVES) throw notMapped(address);
    const state = this.station.io.state(unit);
    if (!state) throw new ModbusException("address", `${hex(address)} is of slave ${unit}, which this station lacks`);
    return state;
  }
}
