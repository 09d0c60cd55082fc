// The routes that only a station has: sending, the queue, the inhibit and faults.
import { z } from "zod";
import { ALL_MODES } from "../../codec/modes.js";
import type { Refusal } from "../../hosts/station-port.js";
import { FAULT_IDS, type Job, type JobRequest, REPLY_KINDS, type Station } from "../../station/types.js";
import { isStation, type Backend } from "../backend.js";
import { check, HttpError, readJson, type Routes } from "../http.js";
import type { FaultReport } from "../protocol.js";
import { isoTime, limit } from "./parameters.js";

const FAULT_HISTORY = 100;

export const REFUSAL_STATUS: Record<Refusal, number> = {
  "bad-capcode": 400,
  "bad-text": 400,
  "too-long": 400,
  unsupported: 400,
  duplicate: 409,
  "queue-full": 429,
  unavailable: 503,
};

const address = { capcode: z.int().optional(), tones: z.array(z.number()).optional(), digits: z.string().optional() };

const isAddressed = (call: Partial<JobRequest>): boolean => (call.capcode ?? call.tones ?? call.digits) !== undefined;
const NO_ADDRESS = { path: ["capcode"], error: "is missing; a tone page may have tones or digits instead" };

const stackedCall = z
  .strictObject(address)
  .refine(isAddressed, NO_ADDRESS)
  .transform((call) => ({ ...call, capcode: call.capcode ?? 0 }));

const pageBody = z
  .strictObject({
    ...address,
    members: z.array(z.int()).min(1).optional(),
    stacked: z.array(stackedCall).optional(),
    speech: z.string().optional(),
    text: z.string().default(""),
    type: z.enum(["alpha", "numeric", "tone"]).optional(),
    mode: z.enum(ALL_MODES).optional(),
    channel: z.string().optional(),
    function: z.int().min(0).max(3).optional(),
    priority: z.enum(["low", "normal", "high"]).optional(),
    repeats: z.int().min(0).optional(),
    notBefore: isoTime.optional(),
    acknowledge: z.union([z.boolean(), z.enum(REPLY_KINDS)]).optional(),
    retries: z.int().min(0).optional(),
  })
  .refine(({ members, mode }) => !members || mode === "cross210", {
    path: ["members"],
    error: "needs the mode cross210",
  })
  .refine((page) => isAddressed(page) || page.members !== undefined || page.mode === "voice", NO_ADDRESS)
  .transform((page): JobRequest => ({
    ...page,
    capcode: page.capcode ?? page.members?.[0] ?? 0,
    type: page.type ?? (page.text === "" ? "tone" : "alpha"),
  }));

export function stationOf(backend: Backend): Station {
  if (isStation(backend)) return backend;
  throw new HttpError(404, "`pagewave listen` only receives; this route needs `pagewave serve`");
}

export function controlRoutes(backend: Backend): Routes {
  const station = (): Station => stationOf(backend);

  function findJob(id: string): Job {
    const job = /^\d{1,15}$/.test(id) && station().job(Number(id));
    if (!job) throw new HttpError(404, "there is no such job");
    return job;
  }

  const faultReport = (): FaultReport => ({
    faults: station().faults(),
    history: station().faultHistory(FAULT_HISTORY),
  });

  return {
    "/api/jobs": {
      GET: ({ query }) => ({ jobs: station().jobs(check(z.strictObject({ limit }), Object.fromEntries(query)).limit) }),
      async POST({ request, response }) {
        const [job] = await station().submit([await readJson(request, pageBody)], "console");
        response.statusCode = 201;
        return job;
      },
    },
    "/api/jobs/:id": {
      GET: ({ id }) => findJob(id),
      DELETE({ id }) {
        const job = findJob(id);
        if (!station().cancel(job.id)) throw new HttpError(409, `page ${id} cannot be cancelled: it is ${job.state}`);
        return findJob(id);
      },
    },
    "/api/air-time": {
      async POST({ request }) {
        const { airTime, page, originalText } = station().preview(await readJson(request, pageBody));
        return { airTime, ...(originalText !== undefined && { text: page.text, originalText }) };
      },
    },
    "/api/inhibit": {
      async PUT({ request }) {
        if (!station().status().transmitter) throw new HttpError(409, "this station has no transmitter");
        const { inhibited } = await readJson(request, z.strictObject({ inhibited: z.boolean() }));
        station().setInhibit(inhibited);
        return { inhibited };
      },
    },
    "/api/standby": {
      async PUT({ request }) {
        const { standby } = station().port;
        if (!standby) throw new HttpError(409, "this station is not one of a hot-standby pair");
        standby.mayGoActive = (await readJson(request, z.strictObject({ mayGoActive: z.boolean() }))).mayGoActive;
        return standby.status();
      },
    },
    "/api/faults": {
      GET: faultReport,
      DELETE() {
        station().clearFault();
        return faultReport();
      },
    },
    "/api/faults/:id": {
      DELETE({ id }) {
        const known = FAULT_IDS.find((candidate) => candidate === id);
        if (!known) throw new HttpError(404, `the faults are ${FAULT_IDS.join(", ")}`);
        station().clearFault(known);
        const report = faultReport();
        if (report.faults.some((fault) => fault.id === id && fault.state === "active")) {
          throw new HttpError(409, `${id} cannot be cleared while its cause is still there`);
        }
        return report;
      },
    },
  };
}
