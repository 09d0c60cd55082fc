/** Markup that is safe to place in a page. Only the `html` template makes it, so any other text is escaped. */
class Markup {
  constructor(readonly source: string) {}
}

export type Html = Markup;
/** `undefined` and `false` give nothing, for parts that are shown only sometimes. */
export type Content = Html | string | number | undefined | false | readonly Content[];

function render(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (content === undefined || content === false) return "";
  if (typeof content === "object") return content.map(render).join("");
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A template tag that escapes what is put into it. Quote every attribute value. */
export function html(parts: TemplateStringsArray, ...values: Content[]): Html {
  return new Markup(parts.reduce((source, part, index) => source + render(values[index - 1]) + part));
}

/** The same for SVG. Its own name keeps formatters from adding white space inside text elements. */
export const svg = html;
