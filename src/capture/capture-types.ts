import type { StreamInfo } from "../../dsp/sample-format.js";

/** What the user says about an input. Each overrides the file's own metadata and its name. */
export interface InputOptions {
  /** A raw sample type such as `cu8`, or a container such as `wav` for input whose name does not say. */
  format?: string;
  sampleRateHz?: number;
  centerHz?: number;
  startTimeMs?: number;
  /** What a two-channel sound file holds: I and Q, or audio on one channel. With an audio `format`, raw input too. */
  stereo?: "iq" | "left" | "right";
  /** Exchange I and Q, which mirrors the spectrum. */
  swapIq?: boolean;
  /** Copy a pipe or decoded audio to a temporary file first, so that any range can be read again. */
  seekable?: boolean;
}

/** An unbroken stretch of samples at one tuning. */
export interface CaptureSegment {
  startSample: number;
  /** Left out when the length is unknown, as in a pipe. */
  sampleCount?: number;
  centerHz?: number;
  /** Unix time of its first sample. */
  startTimeMs?: number;
  /** Samples known to be missing just before it. */
  lostSamples: number;
}

export interface ReadOptions {
  startSample?: number;
  /** By default, to the end. */
  sampleCount?: number;
  /** Saves an allocation for each chunk, but a chunk is then valid only until the next is asked for. */
  reuseBuffer?: boolean;
}

/** An open recording. */
export interface Capture {
  /** For messages. Safe to print. */
  name: string;
  /** The format of the chunks that `read` yields, with the tuning and time of the first segment. */
  info: StreamInfo;
  /** At least one. There are more where a SigMF recording has retunes or gaps. */
  segments: CaptureSegment[];
  /** Left out for pipes and compressed audio. */
  sampleCount?: number;
  /** Whether `read` may be called again, for any range. Otherwise it may be called once. */
  seekable: boolean;
  /** No header vouches for the sample type: it came from the name or an option. */
  isRaw: boolean;
  /** Where the samples lie, if SigMF metadata can describe that. */
  stored?: StoredSamples;
  /** What was odd about the file or had to be assumed. Reading may add more. */
  warnings: string[];
  /** Yields whole samples in `info.format`. */
  read(options?: ReadOptions): AsyncGenerator<Uint8Array, void>;
  close(): Promise<void>;
}

export interface StoredSamples {
  path: string;
  /** SigMF's name for the stored type. */
  datatype: string;
  headerBytes: number;
  trailingBytes: number;
  /** The recording's own metadata file, if it is SigMF. */
  metaPath?: string;
}

/** A labelled span of a SigMF recording. */
export interface Annotation {
  startSample: number;
  sampleCount: number;
  /** Give both edges or neither. */
  lowHz?: number;
  highHz?: number;
  /** About 20 characters. */
  label?: string;
  comment?: string;
}
