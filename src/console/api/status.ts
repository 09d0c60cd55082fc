import { isStation, type Backend } from "../backend.js";
import type { ChannelBoard } from "../channel-board.js";
import { HttpError, type Routes } from "../http.js";
import type { LiveHub } from "../live-hub.js";
import type { Fault } from "../protocol.js";
import { formatMetrics, isStanding } from "./metrics.js";

export function statusRoutes(backend: Backend, board: ChannelBoard, hub: LiveHub): Routes {
  const faults = (): Fault[] => (isStation(backend) ? backend.faults() : []);
  return {
    "/api/status": { GET: () => backend.status() },
    "/api/channels": { GET: () => ({ channels: board.readings() }) },
    "/api/health": {
      GET({ response }) {
        const problems = [
          ...backend.status().receivers.flatMap(({ name, ok }) => (ok ? [] : `receiver ${name} is not running`)),
          ...faults().flatMap((fault) => (isStanding(fault) ? `fault ${fault.id} is ${fault.state}` : [])),
          ...(backend.problems?.() ?? []),
        ];
        if (problems.length > 0) response.statusCode = 503;
        return { ok: problems.length === 0, problems };
      },
    },
    "/metrics": {
      GET({ response }) {
        response.setHeader("content-type", "text/plain; version=0.0.4; charset=utf-8");
        response.end(formatMetrics(backend.status(), faults(), board.readings(), hub));
      },
    },
    "/api/live": {
      GET() {
        throw new HttpError(426, "this is a WebSocket", { upgrade: "websocket" });
      },
    },
  };
}
