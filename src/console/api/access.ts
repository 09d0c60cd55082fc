import { isReadOnly } from "../guard.js";
import type { Routes } from "../http.js";
import type { ConsoleSettings } from "../settings.js";

export function accessRoutes(settings: ConsoleSettings): Routes {
  return { "/api/access": { GET: ({ request }) => ({ readOnly: isReadOnly(request.headers, settings) }) } };
}
