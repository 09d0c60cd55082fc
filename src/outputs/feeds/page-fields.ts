// A page as named pieces of text, for a webhook's template and a command's environment.
import { warningOf } from "../../codec/encryption/verdict.js";
import { formatAddress, membersOf } from "../capcode-filter.js";
import type { RuledPage } from "../ruled-page.js";
import { formatTime } from "../text.js";

type SitePage = RuledPage & { site: string };

const namesOf = ({ alias, memberAliases = {} }: RuledPage): string =>
  alias?.name ?? Object.values(memberAliases).join(", ");

/** Notification services refuse an empty message, and have no other way to show that one is damaged. */
function messageOfPage(page: RuledPage): string {
  const { text, type, redacted } = page;
  const warning = warningOf(page);
  const content = redacted && type !== "tone" ? "[redacted]" : text.trim() || `[${type}]`;
  return warning ? `[${warning}] ${content}` : content;
}

const FIELDS = {
  text: (page) => page.text,
  message: messageOfPage,
  capcode: (page) => page.capcode,
  function: (page) => page.function,
  address: formatAddress,
  alias: namesOf,
  agency: (page) => page.alias?.agency,
  recipient: (page) => namesOf(page) || formatAddress(page),
  members: (page) => membersOf(page).map(formatAddress).join(" "),
  type: (page) => page.type,
  protocol: (page) => page.protocol,
  mode: (page) => page.mode,
  frequency: (page) => page.frequency,
  time: (page) => page.time,
  local_time: ({ time }) => time && formatTime(time, { localTime: true }),
  complete: (page) => page.complete,
  encryption: (page) => page.encryption,
  alert: (page) => page.alert ?? false,
  site: (page) => page.site,
  audio: (page) => page.audio,
  audio_url: (page) => page.audioUrl,
} satisfies Record<string, (page: SitePage) => string | number | boolean | undefined>;

export type FieldName = keyof typeof FIELDS;
export const FIELD_NAMES = Object.keys(FIELDS) as FieldName[];

/** What is not known is empty. */
export const fieldOf = (name: FieldName, page: SitePage): string => String(FIELDS[name](page) ?? "");
