import type { Alias } from "../protocol.js";
import { create } from "./dom.js";
import { visibleText } from "./format.js";

export function recipient({ capcode, alias }: { capcode: number; alias?: Alias }): HTMLElement {
  const name = alias && create("bdi", "alias", visibleText(alias.name));
  if (name && alias.agency) name.title = alias.agency;
  // The property takes nothing but a colour, whatever the file held.
  if (name && alias.color) name.style.borderLeftColor = alias.color;
  return create("span", "recipient", create("span", "capcode", String(capcode)), name);
}
