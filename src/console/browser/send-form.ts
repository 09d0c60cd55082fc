import { ALL_MODES, isAnalogMode, type Mode } from "../../codec/modes.js";
import type { Job, Status } from "../protocol.js";
import { call, sentenceOf } from "./api.js";
import { byId, coalesced, create, field, setOptions } from "./dom.js";
import { fixed, modeName, visibleText } from "./format.js";
import type { Live } from "./live.js";
import { mountCall } from "./send-call.js";
import { mountRecipient } from "./send-recipient.js";

const respelt = (text: string): string => ` · the pager will show “${visibleText(text)}”`;

export function mountSendForm(live: Live): void {
  const form = byId<HTMLFormElement>("send-form");
  const readRecipient = mountRecipient(form);
  const callFields = mountCall(form);
  const text = field(form, "text");
  const [channel, mode, type, priority] = ["channel", "mode", "type", "priority"].map((name) =>
    field<HTMLSelectElement>(form, name),
  );
  const reply = Object.assign(create("select", ""), { name: "reply" });
  type.closest("label")?.after(create("label", "", "Reply", reply));
  const plain = (values: string[]): [string, string][] => values.map((value) => [value, value]);
  setOptions(type, plain(["alpha", "numeric", "tone"]));
  setOptions(reply, [["", "none"], ...plain(["acknowledge", "confirm"])]);
  setOptions(priority, plain(["normal", "high", "low"]));
  setOptions(
    mode,
    ALL_MODES.map((value) => [value, modeName(value)]),
  );
  let channels: Status["channels"] = [];
  let isSending = false;
  let isEdited = false;
  /** Rises with each question, so that only the answer to the latest is shown. */
  let questions = 0;

  const isCall = (): boolean => isAnalogMode(mode.value as Mode);

  function showFields(): void {
    callFields.useMode(mode.value as Mode);
    for (const control of [field(form, "capcode"), field(form, "function"), type, reply, text]) {
      control.disabled = isCall();
      control.closest("label")?.toggleAttribute("hidden", isCall());
    }
    text.disabled ||= type.value === "tone";
  }

  async function readPage(): Promise<object | undefined> {
    const delivery = { mode: mode.value, channel: channel.value, priority: priority.value };
    if (isCall()) return callFields.read().then((whom) => whom && { ...whom, ...delivery });
    const page = {
      text: text.disabled ? "" : text.value,
      type: type.value,
      ...delivery,
      acknowledge: reply.value || undefined,
    };
    const recipient = await readRecipient();
    return recipient && { ...recipient, ...page };
  }

  async function show(answer: Promise<string>): Promise<void> {
    const asked = ++questions;
    const [className, textContent] = await answer.then(
      (said) => ["message", said],
      (error: unknown) => ["message problem", sentenceOf(error)],
    );
    if (asked === questions) Object.assign(byId("air-time"), { className, textContent });
  }

  async function estimate(): Promise<string> {
    const page = await readPage();
    if (!page) return "";
    const { airTime, text } = await call<{ airTime: number; text?: string }>("POST", "air-time", page);
    const warning = callFields.warning();
    return `Air time ${fixed(airTime, 2)} s${text === undefined ? "" : respelt(text)}${warning ? ` · ${warning}` : ""}`;
  }

  async function send(): Promise<string> {
    isSending = true;
    const job = await readPage()
      .then((page) => call<Job>("POST", "jobs", page ?? {}))
      .finally(() => (isSending = false));
    isEdited = false;
    if (isAnalogMode(job.page.mode)) callFields.clear();
    else text.value = "";
    const change = job.originalText === undefined ? "" : respelt(job.page.text);
    return `Accepted as page ${job.id} · air time ${fixed(job.airTime, 2)} s${change}`;
  }

  function useChannelMode(): void {
    // A channel's own mode is that of its text pages.
    if (!isCall()) mode.value = channels.find(({ name }) => name === channel.value)?.mode ?? mode.value;
  }

  showFields();

  const estimateSoon = coalesced(200, () => isEdited && !isSending && void show(estimate()));
  form.addEventListener("input", (event) => {
    if (event.target === channel) useChannelMode();
    showFields();
    isEdited = true;
    estimateSoon();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (!isSending) void show(send());
  });
  live.on("status", (status) => {
    const chosen = channel.value;
    channels = status.channels.filter(({ transmit }) => transmit);
    channels.sort((a, b) => Number(b.isDefault) - Number(a.isDefault));
    setOptions(channel, plain(channels.map(({ name }) => name ?? "")));
    if (channel.value !== chosen) useChannelMode();
  });
}
