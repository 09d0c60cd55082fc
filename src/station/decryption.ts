/** Opens the encrypted pages that a station hears, and keeps their nonces, so that a restart lets no replay in. */
import { PageOpener, type SeenNonce } from "../codec/encryption/page-opener.js";
import type { Page } from "../codec/page.js";
import type { Clock } from "../common/clock.js";
import type { EncryptionConfig } from "./config/encryption.js";
import type { Store } from "./store/store.js";
import type { Writer } from "./store/writer.js";

const KEPT_NAME = "seen-nonces";

export type OpenPage = (page: Page) => Page;

export function decryption(
  config: EncryptionConfig | undefined,
  { kept }: Store,
  writer: Writer,
  clock: Clock,
): OpenPage {
  if (!config) return (page) => page;
  const opener = new PageOpener(config.key, 1000 * config.max_age_s, kept.get<SeenNonce[]>(KEPT_NAME));
  return (page) => {
    const opened = opener.open(page, clock.now());
    if (opened.encryption === "ok") writer.eventually(() => void kept.set(KEPT_NAME, opener.remembered()));
    return opened;
  };
}
