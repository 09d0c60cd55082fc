// A webhook's body with fields to fill in, as in {"title": "{{recipient}}", "message": "{{message:1000}}"}.
import { UsageError } from "../../common/errors.js";
import { printable } from "../../common/printable.js";
import { FIELD_NAMES, type FieldName } from "./page-fields.js";

const MAX_TEMPLATE_CHARACTERS = 16_384;
const FIELD = /\{\{\s*(\w+)(?::([1-9]\d{0,5}))?\s*\}\}/g;
const MEDIA_TYPE = /^[\w.+-]+\/[\w.+-]+(;[ -~]*)?$/;
/** Always a number or a boolean, so in JSON they need no quotes. */
const BARE_FIELDS: FieldName[] = ["capcode", "complete", "alert"];

const keepingLines = (text: string): string => text.split(/\r?\n/).map(printable).join("\n");

const KINDS = {
  json: {
    contentType: "application/json",
    matches: /[/+]json$/,
    escape: (text: string) => JSON.stringify(text).slice(1, -1),
  },
  form: {
    contentType: "application/x-www-form-urlencoded",
    matches: /^application\/x-www-form-urlencoded$/,
    escape: (text: string) => new URLSearchParams({ "": text }).toString().slice(1),
  },
  xml: {
    contentType: "application/xml; charset=utf-8",
    matches: /[/+]xml$|^text\/html$/,
    escape: (text: string) => keepingLines(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`),
  },
  text: { contentType: "text/plain; charset=utf-8", matches: /^text\/plain$/, escape: keepingLines },
};

type Kind = (typeof KINDS)[keyof typeof KINDS];
type Values = (name: FieldName) => string;

export interface BodyTemplate {
  contentType: string;
  fill(valueOf: Values): string;
}

export const CONTENT_TYPE_FORMS = `${Object.keys(KINDS).join(", ")}, or the media type of one of them`;

/** Nothing for a type whose escaping we do not know. */
export function readContentType(text = "json"): Kind | undefined {
  if (Object.hasOwn(KINDS, text)) return KINDS[text as keyof typeof KINDS];
  const essence = text.split(";")[0].toLowerCase();
  const kind = Object.values(KINDS).find(({ matches }) => MEDIA_TYPE.test(text) && matches.test(essence));
  return kind && { ...kind, contentType: text };
}

/** Services count UTF-16 units, and a pair of them must not be parted. */
const cut = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, "")}…` : text;

function checkFields(source: string): void {
  const unknown =
    [...source.matchAll(FIELD)].find(([, name]) => !FIELD_NAMES.includes(name as FieldName))?.[0] ??
    /\{\{[^{}"]{0,30}\}{0,2}/.exec(source.replace(FIELD, "_"))?.[0];
  if (unknown) throw new UsageError(`has no field ${printable(unknown)}; the fields are ${FIELD_NAMES.join(", ")}`);
  const single = FIELD_NAMES.find((name) => source.replace(FIELD, "_").includes(`{${name}}`));
  if (single) throw new UsageError(`would send {${single}} as it stands; write the field as {{${single}}}`);
}

/** Outside quotes, received text could add keys of its own. */
function checkJson({ fill }: BodyTemplate): void {
  try {
    JSON.parse(fill((name) => (BARE_FIELDS.includes(name) ? "1" : "?")));
  } catch {
    throw new UsageError(
      'is not valid JSON: put each field inside quotes, as in {"text": "{{message}}"}, or set the content type to text or form',
    );
  }
}

/** The message of its UsageError reads on from the name of an option, and never quotes a secret. */
export function compileTemplate(source: string, kind: Kind): BodyTemplate {
  if (source.trim() === "") throw new UsageError("is empty; leave it out to send the page as JSON");
  if (source.length > MAX_TEMPLATE_CHARACTERS) throw new UsageError(`is over ${MAX_TEMPLATE_CHARACTERS} characters`);
  checkFields(source);
  // One pass, so that a page which itself holds {{site}} stays as it is.
  const fill = (valueOf: Values): string =>
    source.replace(FIELD, (_, name: FieldName, length?: string) =>
      kind.escape(cut(valueOf(name), Number(length ?? Infinity))),
    );
  const template = { contentType: kind.contentType, fill };
  if (kind.matches === KINDS.json.matches) checkJson(template);
  return template;
}
