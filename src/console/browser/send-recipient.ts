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

const isOnePager = ({ address }: Alias): boolean => ADDRESS.test(address);

/** Nobody is paged on a guess: the name must be whole, and belong to one address. */
async function findNamed(name: string): Promise<Recipient> {
  const { aliases } = await findAliases(name, MAX_CANDIDATES);
  const named = aliases.filter((alias) => alias.name.toLowerCase() === name.toLowerCase());
  if (named.length > 1) throw new Error(`${named.length} aliases are called “${name}”; pick one from the list`);
  if (named.length === 0) throw new Error(`no alias is called “${name}”; pick one from the list, or type a capcode`);
  const recipient = readAddress(named[0].address);
  if (recipient) return recipient;
  throw new Error(`“${name}” stands for ${named[0].address}, which is not one pager; type a capcode`);
}

/** Gives a function that reads the fields: nothing while they are blank, and a rejection for an unknown name. */
export function mountRecipient(form: HTMLFormElement): () => Promise<Recipient | undefined> {
  const to = input("capcode", { required: true, maxLength: 200 });
  const suggestions = Object.assign(create("datalist", ""), { id: "send-aliases" });
  const bits = Object.assign(create("select", ""), { name: "function" });
  to.setAttribute("list", suggestions.id);
  setOptions(bits, [
    ["", "Usual"],
    ...[..."ABCD"].map((letter, value) => [`${value}`, `${value} (${letter})`] as const),
  ]);
  form.prepend(labelled("Capcode or alias", to, "message"), labelled("Function", bits), suggestions);

  async function suggest(): Promise<void> {
    const typed = to.value.trim();
    const { aliases } = await findAliases(typed, SUGGESTED);
    if (typed !== to.value.trim()) return;
    suggestions.replaceChildren(
      ...aliases.filter(isOnePager).map(({ address, name, agency }) => new Option(agency, `${address} · ${name}`)),
    );
  }
  // The form itself says when the server cannot be reached.
  const suggestSoon = coalesced(TYPING_PAUSE_MS, () => void suggest().catch(() => {}));
  for (const type of ["focus", "input"]) to.addEventListener(type, suggestSoon);

  return async () => {
    const [typed, chosen] = [to.value.trim(), bits.value === "" ? undefined : Number(bits.value)];
    if (typed === "") return undefined;
    const { capcode, function: own = chosen } = readAddress(typed) ?? (await findNamed(typed));
    if (own === (chosen ?? own)) return { capcode, function: own };
    throw new Error(`“${typed}” has function ${own}; set Function to that, or to Usual`);
  };
}
