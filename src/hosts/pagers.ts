import type { Mode } from "../codec/modes.js";
import type { Pager } from "./config.js";
import type { PageRequest } from "./station-port.js";

/** The part of a host's configuration that turns a pager ID into a page. */
export interface PagerDefaults {
  pagers: Pager[];
  mode?: Mode;
  function?: number;
}

/** An entry of the host's pager table, or else the ID read as a decimal capcode. */
export function findPager({ pagers }: PagerDefaults, id: string): Pager | undefined {
  return pagers.find((pager) => pager.id === id) ?? (/^\d{1,16}$/.test(id) ? { capcode: Number(id) } : undefined);
}

/** Every protocol takes empty text as a tone page, and a tone pager shows no text. */
export function content(type: PageRequest["type"], text: string): Pick<PageRequest, "type" | "text"> {
  return text === "" || type === "tone" ? { type: "tone", text: "" } : { type, text };
}

export function pageTo(pager: Pager, text: string, defaults: PagerDefaults, functionBits?: number): PageRequest {
  return {
    capcode: pager.capcode,
    ...content(pager.type ?? "alpha", text),
    mode: pager.mode ?? defaults.mode,
    function: functionBits ?? pager.function ?? defaults.function,
  };
}

/** The function bits that a page has, or would be given. */
export function functionOf(page: Pick<PageRequest, "type" | "function">): number {
  return page.function ?? (page.type === "numeric" ? 0 : page.type === "tone" ? 1 : 3);
}
