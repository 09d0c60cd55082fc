import type { Page } from "../../../codec/page.js";
import type { UnitState } from "../../../hosts/io-port.js";
import type { InputPages } from "../input-pages.js";
import type { Inputs } from "../inputs.js";
import type { Outputs } from "../outputs.js";
import type { PageSender } from "../page-sender.js";
import type { IoParts } from "../parts.js";
import type { Signals } from "../signals.js";

/** The model, as the on-air protocols see it. */
export interface Unit extends IoParts {
  inputs: Inputs;
  outputs: Outputs;
  signals: Signals;
  inputPages: InputPages;
  sender: PageSender;
  state(): UnitState;
  restart(cause: string): void;
  toHosts(text: string): void;
  hasWireProblem(kind: "output" | "analog-output", number: number): boolean;
}

/** A channel full of requests must not fill the queue with answers. */
const MAX_WAITING_REPLIES = 20;
const REPLY_SLOT = "reply ";

/** Sends `text` to `io.reply_to`, or else to where the request went. */
export function sendReply(unit: Unit, text: string, request: Page | undefined, functionBits?: number): void {
  const { sender, config, current, report } = unit;
  const { replyTo } = current();
  const capcode = replyTo.capcode || request?.capcode;
  const slot = REPLY_SLOT + text;
  if (!config.transmitter || sender.isInUse(slot)) return;
  if (!capcode) return report(`warning: ${text} was not sent: set io.reply_to`);
  if (sender.slotsInUse.filter((each) => each.startsWith(REPLY_SLOT)).length >= MAX_WAITING_REPLIES) {
    return report(`warning: ${text} was not sent: ${MAX_WAITING_REPLIES} replies are waiting`);
  }
  const heardOn = config.channels.find(({ transmit, frequency }) => transmit && frequency === request?.frequency);
  const asRequested = replyTo.capcode ? {} : { mode: request?.mode, channel: heardOn?.name };
  const page = { ...asRequested, ...replyTo, capcode, type: "alpha" as const, text };
  sender.send(slot, { ...page, function: functionBits ?? page.function });
}
