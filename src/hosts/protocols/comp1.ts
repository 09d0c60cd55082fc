// COMP1:  text CR, paged to every pager in the table. There are no replies.
import { isControl, textFromHost } from "../ascii.js";
import { BY_PAGER_ID, type ConfigWith, pagerList } from "../host-keys.js";
import { lineSession } from "../line-reader.js";
import { pagerPages, pageTo } from "../pagers.js";
import { protocolRow } from "../protocol-row.js";
import type { Link, Session } from "../session.js";
import type { StationPort } from "../station-port.js";
import { submitUnanswered } from "../unanswered.js";

const KEYS = { ...BY_PAGER_ID, pagers: pagerList.min(1, { error: "must hold at least one pager" }) };
type Comp1Config = ConfigWith<typeof KEYS>;

function open(config: Comp1Config, station: StationPort, link: Link): Session {
  return lineSession(config.timeout_s ?? 10, {
    takesUnterminated: true,
    refuse: (reason) => void link.warn(reason),
    async line(line) {
      const text = textFromHost(line).replaceAll("\t", " ");
      // With no framing to check, this is all that keeps line noise from paging everyone.
      if ([...text].some(isControl)) return link.warn("a line has control characters");
      const pages = config.pagers.map((pager) => {
        const page = pageTo(pager, text, config);
        // A numeric pager that cannot show the text still beeps, and does not hold up the others.
        const cannotShow = page.type === "numeric" && station.check(page)?.refusal === "bad-text";
        return cannotShow ? pageTo(pager, "", config) : page;
      });
      await submitUnanswered(link, pages);
    },
  });
}

export const comp1 = protocolRow({
  keys: KEYS,
  ownPages: pagerPages,
  create(config, { station }) {
    return { open: (link) => open(config, station, link), refusal: "" };
  },
});
