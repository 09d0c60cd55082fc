// Patterns run on the thread that feeds the receiver, over text that anyone can put on the air. RegExp can take years
// over `(a+)+$`; RE2 takes at most one step for each instruction of the pattern and each character of the text.
import { messageOf, UsageError } from "../../common/errors.js";
import { onDemand } from "../../common/on-demand.js";

const re2js = onDemand<typeof import("re2js")>("re2js");

const MAX_PATTERN_CHARACTERS = 2000;
/** For all the patterns of one list together. */
const MAX_INSTRUCTIONS = 2000;
/** Another site may pass on far more than a pager takes. */
const MAX_SEARCHED_CHARACTERS = 4096;

/** `/fire/i`. Without the flag it may well be meant, as dispatchers part their fields with slashes. */
const JAVASCRIPT_LITERAL = /^\/.+\/g?ig?$/s;
/** `fire|`, `|fire` or `fire||flood`, and also harmless ones within brackets. */
const EMPTY_CHOICE = /^\||\|\||\|$/;
/** Stands for a page that no pattern was written for. */
const UNRELATED_TEXT = "\uE000";

export interface Pattern {
  test(text: string): boolean;
}

/** Text to find as it stands, in any case. */
export function keyword(wanted: string): Pattern {
  const folded = wanted.toLowerCase();
  return { test: (text) => text.toLowerCase().includes(folded) };
}

function cureFor(source: string): string {
  if (/\(\?<?[=!]|\\[1-9]/.test(source)) {
    return "look-around and back-references could stall the receiver; to leave pages out, use an ignore pattern";
  }
  return "write a regular expression such as fire|flood, with \\ before a literal ( [ * + or ?";
}

function compile(source: string): Pattern & { instructions: number } {
  if (source === "") throw new UsageError("has an empty pattern, which would match every page");
  if (source.length > MAX_PATTERN_CHARACTERS) {
    throw new UsageError(`has a pattern of over ${MAX_PATTERN_CHARACTERS} characters; shorten it`);
  }
  if (JAVASCRIPT_LITERAL.test(source)) {
    throw new UsageError(
      `has the pattern ${JSON.stringify(source)}, whose slashes would be searched for; leave them out, or write \\/ for one`,
    );
  }
  const { RE2JS } = re2js();
  try {
    const compiled = RE2JS.compile(source, RE2JS.CASE_INSENSITIVE | RE2JS.DOTALL);
    return {
      instructions: compiled.programSize(),
      test: (text) => compiled.test(text.slice(0, MAX_SEARCHED_CHARACTERS)),
    };
  } catch (error) {
    const cause = messageOf(error).replace("error parsing regexp: ", "").replace(/: `.*/s, "");
    throw new UsageError(`cannot use the pattern ${JSON.stringify(source)} (${cause}): ${cureFor(source)}`);
  }
}

/** Regular expressions that ignore case. The message of its UsageError reads on from the name of an option. */
export function compilePatterns(sources: readonly string[]): Pattern[] {
  let instructions = 0;
  return sources.map((source) => {
    const pattern = compile(source);
    if (EMPTY_CHOICE.test(source) && pattern.test(UNRELATED_TEXT)) {
      throw new UsageError(`has the pattern ${JSON.stringify(source)}, which matches every page; remove the stray |`);
    }
    if ((instructions += pattern.instructions) <= MAX_INSTRUCTIONS) return pattern;
    throw new UsageError(
      `has patterns that come to over ${MAX_INSTRUCTIONS} steps a character; use fewer, or smaller counts in { }`,
    );
  });
}
