// The fields of the send form for tones and speech: whom to call, and a sound file.
import { isAnalogMode, type Mode, modeInfo, type Protocol } from "../../codec/modes.js";
import { readTones } from "../../outputs/tone-address.js";
import type { UploadedSpeech } from "../protocol.js";
import { call } from "./api.js";
import { create } from "./dom.js";
import { input, labelled } from "./form-parts.js";
import { addressNamed, suggestAliases } from "./send-recipient.js";

const MAX_SECONDS = 180;
const MAX_FILE_MB = 100;

interface Addressing {
  label: string;
  example: string;
  /** Gives nothing for text that is not such an address. */
  read(address: string): object | undefined;
}

const fiveDigits = (text: string): object | undefined =>
  /^\d{1,5}$/.test(text) ? { digits: text.padStart(5, "0") } : undefined;

function tones(text: string): object | undefined {
  const read = readTones(/^\d+$/.test(text) ? `${text}Hz` : text);
  return read && { tones: read };
}

const ADDRESSING: Partial<Record<Protocol, Addressing>> = {
  "TWO-TONE": { label: "Tones in Hz, or aliases", example: "600.9+788.5, 1153.4", read: tones },
  "FIVE-TONE": { label: "Digits or aliases", example: "21334, 21335", read: fiveDigits },
  CROSS210: {
    label: "Addresses or aliases",
    example: "3, 17",
    read: (text) => (/^\d{1,2}$/.test(text) ? { capcode: Number(text) } : undefined),
  },
};

export interface CallFields {
  /** Shows those that the mode has a use for. */
  useMode(mode: Mode): void;
  /** Nothing while a field that is needed is blank. */
  read(): Promise<object | undefined>;
  /** What was odd about the file. */
  warning(): string | undefined;
  /** Forgets the speech, so that it does not follow the next call by mistake. */
  clear(): void;
}

export function mountCall(form: HTMLFormElement): CallFields {
  const to = input("calls", { required: true, maxLength: 2000 });
  const file = input("speech", { type: "file", accept: "audio/*,.wav,.flac,.mp3,.ogg,.oga,.opus,.m4a,.s16,.f32" });
  const caption = create("span", "");
  const toLabel = create("label", "whole", caption, to);
  const fileLabel = labelled(`Speech: a sound file of up to ${MAX_SECONDS} s`, file, "whole");
  let addressing: Addressing | undefined;
  let protocol: Protocol | undefined;
  let uploaded: { file: File; answer: Promise<UploadedSpeech>; warning?: string } | undefined;
  // A capcode would pass for one tone.
  const isAliasFit = (address: string): boolean =>
    !!addressing?.read(address) && (protocol !== "TWO-TONE" || !!readTones(address));
  form.prepend(toLabel, suggestAliases(to, "call-aliases", isAliasFit, ","));
  form.querySelector("output")?.before(fileLabel);

  function upload(chosen: File): Promise<UploadedSpeech> {
    if (chosen.size > MAX_FILE_MB * 1e6) throw new Error(`the file may be at most ${MAX_FILE_MB} MB; shorten it`);
    if (uploaded?.file === chosen) return uploaded.answer;
    const answer = call<UploadedSpeech>(
      "POST",
      `speech?${new URLSearchParams({ name: chosen.name })}`,
      chosen,
      "application/octet-stream",
    );
    const own: typeof uploaded = (uploaded = { file: chosen, answer });
    answer.then(
      ({ warning }) => (own.warning = warning),
      () => uploaded === own && (uploaded = undefined),
    );
    return answer;
  }

  async function readCall(typed: string, { read, example }: Addressing): Promise<object> {
    const [address] = typed.split(" · ");
    if (protocol === "FIVE-TONE" && /^\d+$/.test(typed) && typed.length !== 5)
      throw new Error(`“${typed}” is not five digits`);
    const direct = read(address);
    if (direct) return direct;
    if (!/\p{L}/u.test(typed)) throw new Error(`“${typed}” is not an address of this mode, such as ${example}`);
    const named = await addressNamed(typed);
    if (isAliasFit(named)) return read(named) as object;
    throw new Error(`“${typed}” stands for ${named}, which this mode cannot call`);
  }

  return {
    useMode(mode) {
      ({ protocol } = modeInfo(mode));
      addressing = ADDRESSING[protocol];
      toLabel.hidden = to.disabled = !addressing;
      fileLabel.hidden = file.disabled = !isAnalogMode(mode);
      file.required = protocol === "VOICE" || protocol === "CROSS210";
      caption.textContent = `${addressing?.label ?? ""}, with commas between calls`;
      to.placeholder = addressing?.example ?? "";
    },
    async read() {
      const [chosen, rules] = [file.files?.[0], addressing];
      const speech = chosen && (await upload(chosen)).id;
      const typed = to.value
        .split(",")
        .map((item) => item.trim())
        .filter(Boolean);
      if ((file.required && !speech) || (rules && typed.length === 0)) return undefined;
      if (!rules) return { speech };
      const calls = await Promise.all(typed.map((item) => readCall(item, rules)));
      if (protocol === "CROSS210") return { members: calls.flatMap(Object.values), speech };
      return { ...calls[0], stacked: calls.slice(1), speech };
    },
    warning: () => (!file.disabled && uploaded?.file === file.files?.[0] ? uploaded?.warning : undefined),
    clear() {
      file.value = "";
      uploaded = undefined;
    },
  };
}
