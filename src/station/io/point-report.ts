import { SUPPLY_INPUT } from "../../hosts/io-port.js";
import type { Unit } from "./air/unit.js";
import type { AnalogPoint, IoReport, PointKind } from "./types.js";
import type { Wiring } from "./wires/wiring.js";

type Points = Pick<IoReport, "inputs" | "outputs" | "analogInputs" | "analogOutputs" | "supply" | "temperature">;

export function describePoints({ config, inputs, outputs, log, current, clock }: Unit, wiring: Wiring): Points {
  const { io } = config;
  const point = (kind: PointKind, number: number, name?: string) => ({
    ...{ number, name, wire: wiring.wireOf(kind, number), problem: wiring.problemOf(kind, number) },
    ...log.lastChange(kind, number),
  });
  const judged = (input: number): Partial<AnalogPoint> => ({
    ...{ value: inputs.value(input), on: inputs.isOn(input) },
    ...log.lastChange("input", input),
  });
  return {
    inputs: io.input.map(({ number, name }) => ({ ...point("input", number, name), on: inputs.isOn(number) ?? false })),
    outputs: io.output.map(({ number, name }) => {
      const { enabled, follows } = current().outputs[number - 1];
      const heldForMs = outputs.heldForMs(number);
      return {
        ...point("output", number, name),
        ...{ on: outputs.digital[number - 1], safe: outputs.safeState(number), enabled, follows },
        until: heldForMs > 0 ? new Date(clock.now() + heldForMs).toISOString() : undefined,
      };
    }),
    analogInputs: io.analog_input.map(({ number, name }) => ({
      ...point("analog-input", number, name),
      ...judged(SUPPLY_INPUT + number),
    })),
    analogOutputs: io.analog_output.map(({ number, name }) => ({
      ...point("analog-output", number, name),
      value: outputs.analog[number - 1],
    })),
    supply: { ...point("supply", 1, io.supply.name), ...judged(SUPPLY_INPUT) },
    temperature: { ...point("temperature", 1), value: inputs.temperatureC },
  };
}
