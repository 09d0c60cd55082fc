/**
 * Decodes a capture. Beside named channels it listens with a receiver of its own, since in one receiver a channel so
 * near would compete with the named one for its signals.
 */
import type { StreamInfo } from "../../../../dsp/sample-format.js";
import { isAnalogMode } from "../../../codec/modes.js";
import { UsageError } from "../../../common/errors.js";
import type { Page } from "../../../codec/page.js";
import type { DecodedRun, Receiver } from "../../../modem/receiver-types.js";
import { createReceiver } from "../../../modem/receiver.js";
import type { AnalysisOptions } from "../analysis-types.js";
import { sideChannels } from "../findings/named-channels.js";

/** Runs at one time whose carriers are closer than this are of one signal: a side channel may hear only half of it. */
const SAME_SIGNAL_HZ = 5000;
/** How far a page's position may lie outside its run. */
const SLACK_SECONDS = 0.1;

export interface Decoded {
  runs: DecodedRun[];
  pages: Page[];
}

const isNear = ({ carrierHz = 0 }: DecodedRun, hz = 0): boolean => Math.abs(carrierHz - hz) < SAME_SIGNAL_HZ;

export class PagingListener {
  private readonly receivers: Receiver[] = [];
  private readonly named: Decoded = { runs: [], pages: [] };
  private readonly beside: Decoded = { runs: [], pages: [] };

  constructor(info: StreamInfo, { receiver, pageText }: AnalysisOptions) {
    const analog = receiver.modes?.find(isAnalogMode);
    if (analog)
      throw new UsageError(`only the digital modes can be analysed; leave out --mode ${analog}, or use decode`);
    const listen = (into: Decoded, more?: typeof receiver): number =>
      this.receivers.push(
        createReceiver(
          { ...receiver, ...info, ...more },
          {
            page: ({ page }) => into.pages.push(pageText ? page : { ...page, text: "" }),
            run: (run) => into.runs.push(run),
          },
        ),
      );
    listen(this.named);
    const channelsHz = sideChannels(receiver.channelsHz ?? [], info);
    if (channelsHz.length > 0) listen(this.beside, { channelsHz, threads: 1 });
  }

  async write(bytes: Uint8Array): Promise<void> {
    for (const receiver of this.receivers) await receiver.write(bytes);
  }

  async abort(): Promise<void> {
    for (const receiver of this.receivers) await receiver.abort();
  }

  async end(): Promise<Decoded> {
    for (const receiver of this.receivers) await receiver.end();
    const { named, beside } = this;
    const runs = beside.runs.filter(
      (run) =>
        !named.runs.some((known) => known.start < run.end && run.start < known.end && isNear(known, run.carrierHz)),
    );
    const pages = beside.pages.filter(({ position, frequency = 0, frequencyError = 0 }) =>
      runs.some(
        (run) =>
          position > run.start - SLACK_SECONDS &&
          position < run.end + SLACK_SECONDS &&
          isNear(run, frequency + frequencyError),
      ),
    );
    return { runs: [...named.runs, ...runs], pages: [...named.pages, ...pages] };
  }
}
