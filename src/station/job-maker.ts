/** Turns a request into a job, or refuses it. It queues nothing. */
import { randomInt } from "node:crypto";
import { fitText } from "../codec/fit-text.js";
import { ALL_MODES, isAnalogMode, isModeOf, type Mode } from "../codec/modes.js";
import type { OutgoingPage } from "../codec/page.js";
import type { Clock } from "../common/clock.js";
import { UsageError } from "../common/errors.js";
import type { Refused } from "../hosts/station-port.js";
import { TICKET_COUNT, Tickets } from "../hosts/tickets.js";
import { hasField, protocolOf } from "../modem/protocols/index.js";
import {
  type BurstOptions,
  type BurstPage,
  modulateIq,
  PageRefusal,
  planBurst,
  validatePage,
} from "../modem/transmit/transmitter.js";
import { callPages } from "./calls/call-pages.js";
import { callJobOf, checkCallFields } from "./calls/call-request.js";
import { sendingOptions } from "./calls/config.js";
import type { SentSpeech } from "./calls/sent-speech.js";
import { isToBeEncrypted } from "./config/encryption.js";
import type { StationConfig } from "./config/load.js";
import type { Channel } from "./config/radios.js";
import { formatReplyRequest, replyRequestIn } from "./io/air/wte-strings.js";
import { isInRanges } from "./page-rules.js";
import type { Settings } from "./settings.js";
import type { NewJob } from "./store/job-table.js";
import { type Acknowledgement, type Job, type JobRequest, MAX_RETRIES, RefusalError, toRefused } from "./types.js";

const MAX_REPEATS = 9;
/** For repeats that a host asks for and no rule covers. */
const REPEAT_INTERVAL_MS = 10_000;
const MAX_HOLD_DAYS = 30;
const DAY_MS = 86_400_000;
const REFUSALS = { capcode: "bad-capcode", text: "bad-text", length: "too-long", other: "unsupported" } as const;

type Content = Pick<Job, "page" | "stacked" | "speech" | "encrypted" | "airTime">;

export class JobMaker {
  /** A reply names only its ticket, so stations on one channel should not count from the same number. */
  private readonly tickets = new Tickets(randomInt(TICKET_COUNT));

  constructor(
    protected readonly config: StationConfig,
    protected readonly settings: Settings,
    private readonly clock: Clock,
    private readonly speech?: SentSpeech,
  ) {}

  /** The job that a request would become. Throws a RefusalError if the page itself cannot be sent. */
  prepare(request: JobRequest, origin: string): NewJob {
    const { type, text } = this.withTicket(request);
    const { capcode, characterBits, members, channelWidthHz, priority = "normal" } = request;
    const channel = this.channelFor(request);
    const { mode = this.settings.modeOf(channel) } = request;
    if (!ALL_MODES.includes(mode))
      throw new RefusalError("unsupported", `the mode must be one of ${ALL_MODES.join(", ")}`);
    checkCallFields(mode, request);
    const canBeRapid = isModeOf("POCSAG", mode);
    if (!canBeRapid && request.rapid) throw new RefusalError("unsupported", "Rapid is for POCSAG only");
    const rapid = canBeRapid && (request.rapid ?? isInRanges(request, this.config.rapid.ranges));
    // Many host protocols give function bits with every page, and FLEX has none.
    const given: OutgoingPage = {
      mode,
      capcode,
      type,
      text,
      members,
      ...(hasField(mode, "function") && {
        function: this.settings.current.functionOverride ?? request.function,
        characterBits,
      }),
    };
    const options = this.settings.burstOptions(channel, rapid);
    const content = isAnalogMode(mode)
      ? this.callContent(mode, request, options)
      : this.textContent(given, request, options, origin);
    const { page } = content;
    const nowMs = this.clock.now();
    return {
      state: "queued",
      ...content,
      ...(page.text !== text && { originalText: text }),
      channel: channel.name,
      frequency: channel.frequency,
      channelWidthHz,
      rapid: rapid || undefined,
      priority,
      origin,
      acceptedAt: new Date(nowMs).toISOString(),
      notBefore: new Date(this.notBeforeMs(request, nowMs)).toISOString(),
      attempts: 0,
      ...this.repeatsFor(request, origin),
      acknowledgement: origin === "forward" ? undefined : this.acknowledgementFor(request, page.text),
    };
  }

  refusalOf(request: JobRequest): Refused | undefined {
    try {
      this.prepare(request, "");
      return undefined;
    } catch (error) {
      return toRefused(error);
    }
  }

  /** The record of a page that was refused. Undefined in a station that only listens. */
  failedJob(request: JobRequest, origin: string, reason: string): NewJob | undefined {
    const usual = this.settings.defaultChannel();
    if (!usual) return undefined;
    const channel = this.config.channels.find(({ name }) => name === request.channel) ?? usual;
    const { mode = channel.mode, capcode, type, text, priority = "normal" } = request;
    const time = new Date(this.clock.now()).toISOString();
    return {
      ...{ state: "failed", reason, page: { mode, capcode, type, text, function: request.function } },
      ...{ channel: channel.name, frequency: channel.frequency, priority, origin },
      ...{ acceptedAt: time, notBefore: time, finishedAt: time },
      ...{ airTime: 0, attempts: 0, repeatsLeft: 0, repeatIntervalMs: 0 },
    };
  }

  private textContent(
    given: OutgoingPage,
    { channelWidthHz }: JobRequest,
    options: BurstOptions,
    origin: string,
  ): Content {
    const page = { ...given, text: this.textToSend(given, options, origin) };
    // What is forwarded came from anyone, so it must not gain our tag.
    const encrypted = (origin !== "forward" && isToBeEncrypted(page, this.config.encryption)) || undefined;
    return { page, encrypted, airTime: this.airTime([{ ...page, channelWidthHz, encrypted }], options) };
  }

  private callContent(mode: Mode, request: JobRequest, options: BurstOptions): Content {
    const call = callJobOf(mode, request, this.speech);
    const pages = callPages({ ...call, channelWidthHz: request.channelWidthHz }, this.speech);
    return { ...call, airTime: this.airTime(pages, sendingOptions(mode, options, this.config.voice)) };
  }

  private withTicket({ type, text, acknowledge }: JobRequest): Pick<JobRequest, "type" | "text"> {
    if (!acknowledge || replyRequestIn(text)) return { type, text };
    const ticket = formatReplyRequest(this.tickets.take(), acknowledge === true ? "acknowledge" : acknowledge);
    return { type: type === "tone" ? "alpha" : type, text: text + ticket };
  }

  private acknowledgementFor(request: JobRequest, text: string): Acknowledgement | undefined {
    const { ticket, asks } = replyRequestIn(text) ?? {};
    const { retries = this.config.io.acknowledge.retries } = request;
    if (!ticket || !asks) {
      if (request.acknowledge)
        throw new RefusalError("bad-text", "a ticket needs square brackets, which this character set lacks");
      if (request.retries) throw new RefusalError("unsupported", "retries are for a page that asks to be acknowledged");
      return undefined;
    }
    if (!Number.isInteger(retries) || retries < 0 || retries > MAX_RETRIES) {
      throw new RefusalError("unsupported", `a page can be retried 0 to ${MAX_RETRIES} times`);
    }
    return { ticket, asks, state: "awaited", retried: 0, retriesLeft: asks === "ask" ? 0 : retries };
  }

  private textToSend(page: OutgoingPage, options: BurstOptions, origin: string): string {
    const { periodic, text } = this.config;
    // A host can replace the periodic page of the configuration file.
    const isConfigured = origin === "link-fail" || (origin === "periodic" && page.text === periodic?.text);
    return fitText(page, {
      check: (trial) => protocolOf(trial.mode).checkPage(trial, options),
      charset: options.charset,
      transliterate: text.transliterate,
      isFromHost: origin !== "console" && !isConfigured,
    });
  }

  private channelFor({ channel: name }: JobRequest): Channel {
    const usual = this.settings.defaultChannel();
    if (!usual) throw new RefusalError("unavailable", "this station has no transmitter");
    if (name === undefined) return usual;
    const sendable = this.config.channels.filter(({ transmit }) => transmit);
    const channel = sendable.find((candidate) => candidate.name === name);
    if (channel) return channel;
    throw new RefusalError("unsupported", `the channel must be one of ${sendable.map((each) => each.name).join(", ")}`);
  }

  private airTime(pages: BurstPage[], options: BurstOptions): number {
    const sink = this.config.transmitter?.sink;
    let seconds: number;
    try {
      for (const page of pages) validatePage(page, options);
      const burst = planBurst(pages, options);
      // Throws if the rate is too low for the signal.
      if (sink?.sampleRateHz) modulateIq(burst, sink.sampleRateHz);
      seconds = burst.durationSeconds;
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      throw new RefusalError(error instanceof PageRefusal ? REFUSALS[error.fault] : "unsupported", error.message);
    }
    const maxSeconds = this.settings.current.maxOnAirMs / 1000;
    if (maxSeconds === 0 || seconds <= maxSeconds) return Math.round(1000 * seconds) / 1000;
    throw new RefusalError(
      "too-long",
      `this page needs ${seconds.toFixed(1)} s, over the maximum on air of ${maxSeconds} s`,
    );
  }

  private notBeforeMs({ notBefore = 0 }: JobRequest, nowMs: number): number {
    if (!(notBefore <= nowMs + MAX_HOLD_DAYS * DAY_MS)) {
      throw new RefusalError("unsupported", `a page can be held for at most ${MAX_HOLD_DAYS} days`);
    }
    return Math.max(notBefore, nowMs + this.settings.current.transmitDelayMs);
  }

  private repeatsFor(request: JobRequest, origin: string): Pick<Job, "repeatsLeft" | "repeatIntervalMs"> {
    // Two repeaters that repeated what they forward could each outwait the other's duplicate window.
    const rule = origin === "forward" ? undefined : this.settings.repeatRuleFor(request.capcode);
    const { repeats = rule?.count ?? 0 } = request;
    if (!Number.isInteger(repeats) || repeats < 0 || repeats > MAX_REPEATS) {
      throw new RefusalError("unsupported", `a page can be repeated 0 to ${MAX_REPEATS} times`);
    }
    return { repeatsLeft: repeats, repeatIntervalMs: rule?.intervalMs ?? REPEAT_INTERVAL_MS };
  }
}
