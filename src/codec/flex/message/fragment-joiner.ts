import type { DecodedPage } from "../../page.js";
import { FRAME_SECONDS } from "../frame/frame-layout.js";
import { LOST_CHARACTER, type MaybeData, sum } from "../frame/words.js";
import { DOUBT_LIMITS } from "../trust.js";
import type { Fragment } from "./content.js";
import { decodedPage, type Envelope } from "./envelope.js";
import { FIRST_ORDER, orderAfter } from "./fragment.js";
import { isBitStream, readPayload } from "./payload.js";

/** On a shared channel the next fragment may start 128 frames later, and it takes one more to arrive. */
const WAIT_SECONDS = 129.5 * FRAME_SECONDS;
const MAX_MESSAGES = 256;
const MAX_WORDS = 8192;

interface Message {
  envelope: Envelope;
  /** Undefined stands for one or more that never came. */
  parts: (Fragment | undefined)[];
  last: Fragment;
  messageNumber?: number;
  nextOrder: number;
  /** Whether a fragment of it can have gone by unheard. */
  hasGap?: boolean;
  expiresAtSeconds: number;
}

const sameWords = (one: Fragment, other: Fragment): boolean => one.words.join() === other.words.join();
const asHex = (word: MaybeData): string => word?.toString(16).padStart(8, "0") ?? LOST_CHARACTER;

/** Joins the fragments of interleaved messages by address and message number, in bounded time and memory. */
export class FragmentJoiner {
  /** Longest silent first. */
  private readonly messages = new Set<Message>();

  constructor(private readonly emit: (decoded: DecodedPage) => void) {}

  get waiting(): boolean {
    return this.messages.size > 0;
  }

  add(envelope: Envelope, fragment: Fragment): void {
    const { header } = fragment;
    let message = [...this.messages].findLast(
      ({ envelope: { capcode }, last, messageNumber }) =>
        capcode === envelope.capcode &&
        last.type === fragment.type &&
        (!header || header.messageNumber === messageNumber),
    );
    if (message && header?.more && sameWords(message.last, fragment)) return;
    if (header?.order === FIRST_ORDER) {
      // Networks that number every message 0 may send a short one between the fragments of a long one.
      if (message && header.more) this.finish(message, false);
      message = undefined;
    }
    const more = header?.more ?? message !== undefined;
    if (message) {
      this.messages.delete(message);
      message.envelope.correctedBits += envelope.correctedBits;
    }
    message ??= {
      envelope,
      parts: [],
      last: fragment,
      messageNumber: header?.messageNumber,
      nextOrder: FIRST_ORDER,
      expiresAtSeconds: 0,
    };
    const order = header?.order ?? message.nextOrder;
    if (order !== message.nextOrder) message.parts.push(undefined);
    message.parts.push(fragment);
    message.last = fragment;
    message.nextOrder = orderAfter(order);
    message.expiresAtSeconds = envelope.position + WAIT_SECONDS;

    if (!more || sum(message.parts.map((part) => part?.words.length ?? 1)) > MAX_WORDS)
      return this.finish(message, !more);
    this.messages.add(message);
    if (this.messages.size > MAX_MESSAGES) this.finish([...this.messages][0], false);
  }

  /** Something went by unheard, for this capcode or for any. */
  noteGap(capcode?: number): void {
    for (const message of this.messages)
      message.hasGap ||= (capcode ?? message.envelope.capcode) === message.envelope.capcode;
  }

  /** Reports the messages whose next fragment is overdue. */
  advance(positionSeconds: number): void {
    for (const message of this.messages) if (positionSeconds >= message.expiresAtSeconds) this.finish(message, false);
  }

  private finish(message: Message, hasEnd: boolean): void {
    this.messages.delete(message);
    const { type, header } = message.last;
    const flags = header?.flags ?? 0;
    let parts = hasEnd ? message.parts : [...message.parts, undefined];
    if (isBitStream(type, flags) && parts.includes(undefined)) parts = parts.slice(0, parts.indexOf(undefined) + 1);
    const { text, characters, signature } = readPayload(
      type,
      flags,
      parts.flatMap((part) => part?.words.slice(1) ?? [undefined]),
    );

    // Only the signature shows that none is missing, as the order repeats after three. A secure message has none.
    const isWhole = parts.length === 1 || (type === "secure" && !message.hasGap);
    const signed = signature === "passes" || (signature === "absent" && isWhole);
    const limit = signature === "passes" ? DOUBT_LIMITS.checksumAndSignature : DOUBT_LIMITS.checksum;
    const complete = message.envelope.complete && signed && parts.every((part) => part?.trusted && part.doubt < limit);
    const rawText =
      characters ??
      parts
        .flatMap((part) => part?.words ?? [undefined])
        .map(asHex)
        .join(" ");
    this.emit(decodedPage({ ...message.envelope, complete }, type, text, rawText));
  }
}
