import type { Mode } from "../codec/modes.js";
import type { Pager } from "./host-keys.js";
import type { Conflict, OwnPage } from "./protocol-row.js";
import type { PageRequest } from "./station-port.js";

/** The part of a host's configuration that turns a pager ID into a page. */
export interface PagerDefaults {
  pagers: Pager[];
  strict_pagers?: boolean;
  mode?: Mode;
  function?: number;
}

/** An entry of the host's pager table. Many hosts pad IDs to a fixed width. */
export function listedPager(pagers: Pager[], wanted: string): Pager | undefined {
  const unpadded = (id: string): string => id.trim().replace(/^0+(?=.)/, "");
  return (
    pagers.find(({ id }) => id === wanted) ??
    pagers.find(({ id }) => id !== undefined && unpadded(id) === unpadded(wanted))
  );
}

/** An entry of the table, or else the ID read as a decimal capcode, which a strict table must then list. */
export function findPager({ pagers, strict_pagers }: PagerDefaults, id: string): Pager | undefined {
  const capcode = /^\d{1,16}$/.test(id) ? Number(id) : undefined;
  if (strict_pagers) {
    return listedPager(pagers, id) ?? pagers.find((pager) => pager.id === undefined && pager.capcode === capcode);
  }
  return pagers.find((pager) => pager.id === id) ?? (capcode === undefined ? undefined : { capcode });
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

export const pagerPages = (config: PagerDefaults): OwnPage[] =>
  config.pagers.map((pager) => ["pagers", pageTo(pager, "", config)]);

export function* pagerConflicts({ strict_pagers, pagers }: PagerDefaults): Generator<Conflict> {
  if (strict_pagers && pagers.length === 0)
    yield ["strict_pagers", "would refuse every page; list the pagers in pagers"];
}

/** The function bits that a page has, or would be given. */
export function functionOf(page: Pick<PageRequest, "type" | "function">): number {
  return page.function ?? (page.type === "numeric" ? 0 : page.type === "tone" ? 1 : 3);
}
