import { formatTones } from "../../outputs/tone-address.js";
import type { Alias } from "../protocol.js";
import { create } from "./dom.js";
import { visibleText } from "./format.js";

interface Address {
  capcode: number;
  function?: number;
  tones?: number[];
  digits?: string;
  mode?: string;
}

export const addressOf = ({ capcode, function: bits, tones, digits, mode }: Address): string => {
  if (mode === "voice") return "Voice";
  return tones ? formatTones(tones) : (digits ?? (bits === undefined ? String(capcode) : `${capcode}/${bits}`));
};

export function aliasLabel({ name, agency, color }: Alias): HTMLElement {
  const label = create("bdi", "alias", visibleText(name));
  if (agency) label.title = agency;
  // The property takes nothing but a colour, whatever the file held.
  if (color) label.style.borderLeftColor = color;
  return label;
}

export function recipient({ alias, ...address }: Address & { alias?: Alias }): HTMLElement {
  return create("span", "recipient", create("span", "capcode", addressOf(address)), alias && aliasLabel(alias));
}
