import { create } from "./dom.js";

export const input = (name: string, more: Partial<HTMLInputElement> = {}): HTMLInputElement =>
  Object.assign(create("input", ""), { name, autocomplete: "off" }, more);

export const labelled = (text: string, control: HTMLElement, className = ""): HTMLLabelElement =>
  create("label", className, text, control);
