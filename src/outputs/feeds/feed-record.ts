import { pageRecord } from "../json.js";
import type { NumberedPage, Origin } from "./feed-types.js";

/** What MQTT and webhooks carry: the page as `--output json` prints it, and where it is from. */
export const feedRecord = (page: NumberedPage, origin: Origin): object => ({
  ...pageRecord(page),
  ...origin,
  stream: page.stream ?? origin.stream,
});
