// Inputs and outputs, and the alerts and prompts that wait for an operator.
import { z } from "zod";
import { messageOf, PagewaveError } from "../../common/errors.js";
import { ANALOG_POINTS, DIGITAL_POINTS, MAX_COUNTS, MAX_SLAVES } from "../../hosts/io-port.js";
import { type IoReport, type OperatorIo, SENSORS } from "../../station/io/types.js";
import type { Backend } from "../backend.js";
import { check, type Exchange, HttpError, readJson, type Routes } from "../http.js";
import { stationOf } from "./control.js";
import { limit } from "./parameters.js";

const unit = z.int().min(0).max(MAX_SLAVES).default(0);
const state = z.strictObject({ on: z.boolean() });
const reading = z.strictObject({ value: z.number().min(-1e9).max(1e9) });
const counts = z.strictObject({ value: z.int().min(0).max(MAX_COUNTS), unit });

function numberIn(id: string, what: string, count: number): number {
  if (/^[1-9]\d*$/.test(id) && Number(id) <= count) return Number(id);
  throw new HttpError(404, `the ${what} are 1 to ${count}`);
}

const causeOf = ({ request }: Exchange): string => `the console at ${request.socket.remoteAddress}`;

export function ioRoutes(backend: Backend): Routes {
  const io = (): OperatorIo => stationOf(backend).io;

  /** Gives the report as the change has left it. */
  function change(action: () => void): IoReport {
    try {
      action();
    } catch (error) {
      throw error instanceof PagewaveError ? new HttpError(409, messageOf(error)) : error;
    }
    return io().report();
  }

  return {
    "/api/io": { GET: () => io().report() },
    "/api/io/history": {
      GET: ({ query }) => ({
        changes: io().history(check(z.strictObject({ limit }), Object.fromEntries(query)).limit),
      }),
    },
    "/api/io/inputs/:id": {
      async PUT(exchange) {
        const number = numberIn(exchange.id, "inputs", DIGITAL_POINTS);
        const { on } = await readJson(exchange.request, state);
        return change(() => io().setInput("input", number, Number(on), causeOf(exchange)));
      },
    },
    "/api/io/outputs/:id": {
      async PUT(exchange) {
        const number = numberIn(exchange.id, "outputs", DIGITAL_POINTS);
        const body = await readJson(exchange.request, state.extend({ unit }));
        return change(() => io().drive({ digital: { [number]: body.on } }, causeOf(exchange), body.unit));
      },
    },
    "/api/io/analog-inputs/:id": {
      async PUT(exchange) {
        const number = numberIn(exchange.id, "analogue inputs", ANALOG_POINTS);
        const { value } = await readJson(exchange.request, reading);
        return change(() => io().setInput("analog-input", number, value, causeOf(exchange)));
      },
    },
    "/api/io/analog-outputs/:id": {
      async PUT(exchange) {
        const number = numberIn(exchange.id, "analogue outputs", ANALOG_POINTS);
        const body = await readJson(exchange.request, counts);
        return change(() => io().drive({ analog: { [number]: body.value } }, causeOf(exchange), body.unit));
      },
    },
    "/api/io/sensors/:id": {
      async PUT(exchange) {
        const sensor = SENSORS.find((name) => name === exchange.id);
        if (!sensor) throw new HttpError(404, `the sensors are ${SENSORS.join(" and ")}`);
        const { value } = await readJson(exchange.request, reading);
        return change(() => io().setInput(sensor, 1, value, causeOf(exchange)));
      },
    },
    "/api/io/alerts": { DELETE: (exchange) => change(() => io().acknowledgeAlerts(causeOf(exchange))) },
    "/api/io/alerts/:id": {
      DELETE(exchange) {
        if (io().acknowledgeAlerts(causeOf(exchange), Number(exchange.id))) return io().report();
        throw new HttpError(404, "there is no such alert; it may have been acknowledged already");
      },
    },
    "/api/io/prompts/:id": {
      async PUT(exchange) {
        const { accept } = await readJson(exchange.request, z.strictObject({ accept: z.boolean() }));
        if (io().answerPrompt(Number(exchange.id), accept, causeOf(exchange))) return io().report();
        throw new HttpError(404, "there is no such prompt; it may have been answered already");
      },
    },
  };
}
