// The fields of the send form that say who gets the page: a capcode or an alias, and a function.
import type { Alias } from "../protocol.js";
import { findAliases } from "./alias-search.js";
import { coalesced, create, setOptions } from "./dom.js";
import { input, labelled } from "./form-parts.js";

const SUGGESTED = 20;
const MAX_CANDIDATES = 1000;
const TYPING_PAUSE_MS = 150;
/** A suggestion that was picked has its name after the address. */
const ADDRESS = /^(\d+)(?:\/([0-3])|([a-d]))?(?: · .*)?$/i;

export interface Recipient {
  capcode: number;
  function?: number;
}

function readAddress(text: string): Recipient | undefined {
  const [, digits, bits, letter] = ADDRESS.exec(text) ?? ([] as (string | undefined)[]);
  if (digits === undefined) return undefined;
  const named = letter ? "abcd".indexOf(letter.toLowerCase()) : bits && Number(bits);
  return { capcode: Number(digits), function: typeof named === "number" ? named : undefined };
}

/** Nobody is paged on a guess: the name must be whole, and belong to one address. */
export async function addressNamed(name: string): Promise<string> {
  const { aliases } = await findAliases(name, MAX_CANDIDATES);
  const named = aliases.filter((alias) => alias.name.toLowerCase() === name.toLowerCase());
  if (named.length > 1) throw new Error(`${named.length} aliases are called “${name}”; pick one from the list`);
  if (named.length === 0) throw new Error(`no alias is called “${name}”; pick one from the list, or type a capcode`);
  return named[0].address;
}

async function findNamed(name: string): Promise<Recipient> {
  const address = await addressNamed(name);
  const recipient = readAddress(address);
  if (recipient) return recipient;
  throw new Error(`“${name}” stands for ${address}, which is not one pager; type a capcode`);
}

/** Gives the list that offers aliases for what is typed in `to`; with a `separator`, for its last item. */
export function suggestAliases(
  to: HTMLInputElement,
  id: string,
  isFit: (address: string) => boolean,
  separator?: string,
): HTMLElement {
  const suggestions = Object.assign(create("datalist", ""), { id });
  to.setAttribute("list", id);
  async function suggest(): Promise<void> {
    const typed = to.value;
    const last = (separator ? (typed.split(separator).at(-1) ?? "") : typed).trimStart();
    const earlier = typed.slice(0, typed.length - last.length);
    const { aliases } = await findAliases(last.trim(), separator ? MAX_CANDIDATES : SUGGESTED);
    if (typed !== to.value) return;
    const option = ({ address, name, agency }: Alias): HTMLOptionElement =>
      new Option(agency, `${earlier}${address} · ${separator ? name.replaceAll(separator, "") : name}`);
    suggestions.replaceChildren(
      ...aliases
        .filter(({ address }) => isFit(address))
        .slice(0, SUGGESTED)
        .map(option),
    );
  }
  // The form itself says when the server cannot be reached.
  const suggestSoon = coalesced(TYPING_PAUSE_MS, () => void suggest().catch(() => {}));
  for (const type of ["focus", "input"]) to.addEventListener(type, suggestSoon);
  return suggestions;
}

/** Gives a function that reads the fields: nothing while they are blank, and a rejection for an unknown name. */
export function mountRecipient(form: HTMLFormElement): () => Promise<Recipient | undefined> {
  const to = input("capcode", { required: true, maxLength: 200 });
  const suggestions = suggestAliases(to, "send-aliases", (address) => ADDRESS.test(address));
  const bits = Object.assign(create("select", ""), { name: "function" });
  setOptions(bits, [
    ["", "Usual"],
    ...[..."ABCD"].map((letter, value) => [`${value}`, `${value} (${letter})`] as const),
  ]);
  form.prepend(labelled("Capcode or alias", to, "message"), labelled("Function", bits), suggestions);

  return async () => {
    const [typed, chosen] = [to.value.trim(), bits.value === "" ? undefined : Number(bits.value)];
    if (typed === "") return undefined;
    const { capcode, function: own = chosen } = readAddress(typed) ?? (await findNamed(typed));
    if (own === (chosen ?? own)) return { capcode, function: own };
    throw new Error(`“${typed}” has function ${own}; set Function to that, or to Usual`);
  };
}
