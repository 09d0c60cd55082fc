import { UsageError } from "../common/errors.js";
import { type HostConfig, rowOf } from "./protocol-table.js";
import type { PageRequest, StationPort } from "./station-port.js";

/** Finds at start what would otherwise refuse pages later, perhaps on a protocol with no way to say so. */
export function checkHostPages(config: HostConfig, refusalOf: StationPort["check"]): void {
  const check = (key: string, page: PageRequest): void => {
    const refused = refusalOf({ ...page, channel: config.channel });
    if (refused && refused.refusal !== "unavailable") {
      throw new UsageError(`host "${config.name}": ${key}: ${refused.message}`);
    }
  };
  const anyPage = { capcode: 8, type: "tone", text: "" } as const;
  if (config.channel) check("channel", anyPage);
  if ("mode" in config && config.mode) check("mode", { ...anyPage, mode: config.mode });
  for (const [key, page] of rowOf(config).ownPages?.(config) ?? []) check(key, page);
}
