import type { Page } from "../codec/page.js";

export interface Alias {
  /** Digits, where `_` stands for any digit, and perhaps function bits: `1234567`, `12345__/3`. Or tones: `600.9+788.5`. */
  address: string;
  name: string;
  agency?: string;
  color?: string;
}

export interface RecipientNames {
  alias?: Alias;
  /** The names of those members of a group call that have one, by capcode. */
  memberAliases?: Record<string, string>;
}

/** A page with what the rules add to it. */
export interface RuledPage extends Page, RecipientNames {
  alert?: boolean;
  /** Where the console gives `audio`. */
  audioUrl?: string;
  /** In a call-out, the function bits of each of `members`. */
  memberFunctions?: number[];
}
