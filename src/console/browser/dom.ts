type Child = Node | string | false | undefined;

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element as T;
}

/** Strings become text nodes. No code in the console writes markup, so received text can only ever be text. */
export function create<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  className: string,
  ...children: Child[]
): HTMLElementTagNameMap[K] {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children.filter((child) => child !== false && child !== undefined));
  return element;
}

export function button(text: string, label: string, action: () => void): HTMLButtonElement {
  const element = create("button", "", text);
  element.type = "button";
  element.ariaLabel = label;
  element.addEventListener("click", action);
  return element;
}

/** Leaves unchanged text alone, which keeps a selection and keeps screen readers quiet. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

export type Mood = "good" | "warn" | "bad" | "active" | "off";

export function setLamp(element: HTMLElement, tone: Mood, text: string): void {
  element.dataset.tone = tone;
  setText(element, text);
}

export function lamp(tone: Mood, text: string): HTMLElement {
  const element = create("span", "lamp");
  setLamp(element, tone, text);
  return element;
}

export function field<T extends HTMLElement = HTMLInputElement>(form: HTMLFormElement, name: string): T {
  return form.elements.namedItem(name) as T;
}

/** Keeps the choice if it is still offered, and does not disturb an open list when nothing has changed. */
export function setOptions(select: HTMLSelectElement, options: (readonly [value: string, label: string])[]): void {
  const shown = [...select.options].map((option) => [option.value, option.text]);
  if (JSON.stringify(shown) === JSON.stringify(options)) return;
  const chosen = select.value;
  select.replaceChildren(...options.map(([value, label]) => new Option(label, value)));
  if (options.some(([value]) => value === chosen)) select.value = chosen;
}

/** Makes `children` the content of `parent` without touching those already in place, so that focus stays put. */
export function setChildren(parent: Element, children: Element[]): void {
  const wanted = new Set(children);
  for (const child of [...parent.children]) if (!wanted.has(child)) child.remove();
  children.forEach((child, index) => {
    if (parent.children[index] !== child) parent.insertBefore(child, parent.children[index] ?? null);
  });
}

export const isPressed = (toggle: HTMLElement): boolean => toggle.ariaPressed === "true";

export function onToggle(toggle: HTMLElement, action: () => void): void {
  toggle.addEventListener("click", () => {
    toggle.ariaPressed = String(!isPressed(toggle));
    action();
  });
}

/** Runs `action` once, `delayMs` after the first of any number of calls. */
export function coalesced(delayMs: number, action: () => void): () => void {
  let isWaiting = false;
  return () => {
    if (isWaiting) return;
    isWaiting = true;
    setTimeout(() => {
      isWaiting = false;
      action();
    }, delayMs);
  };
}

/** Marks a control that changes something, which hides it from a read-only token. */
export function writing<T extends HTMLElement>(control: T): T {
  control.dataset.writes = "";
  return control;
}
