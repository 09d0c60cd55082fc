// The programs that can record from a sound card, and how each is told to write bare mono samples to its output.
export interface SoundRequest {
  name?: string;
  isFloat: boolean;
  sampleRateHz: number;
}

/** By platform. Every other one is taken to have ALSA. */
const SOUND_SYSTEMS: Partial<Record<NodeJS.Platform, { ffmpeg: string; prefix: string; sox: string }>> = {
  darwin: { ffmpeg: "avfoundation", prefix: ":", sox: "coreaudio" },
  win32: { ffmpeg: "dshow", prefix: "audio=", sox: "waveaudio" },
};
const ALSA = { ffmpeg: "alsa", prefix: "", sox: "alsa" };

/** Each is a program and its arguments, in the order in which they are tried. */
export function recorderCommands(request: SoundRequest, platform = process.platform): string[][] {
  const { name = "default", isFloat } = request;
  const system = SOUND_SYSTEMS[platform] ?? ALSA;
  const rate = `${Math.round(request.sampleRateHz)}`;
  const ffmpeg = [
    ..."ffmpeg -nostdin -v error -probesize 32 -analyzeduration 0".split(" "),
    ...["-f", system.ffmpeg, "-i", system.prefix + name],
    ...["-ac", "1", "-ar", rate, "-flush_packets", "1", "-f", isFloat ? "f32le" : "s16le", "pipe:1"],
  ];
  const sox = [
    ...["sox", "-q", "-V1", "-D", "--no-glob", "-t", system.sox, name],
    ...["-t", isFloat ? "f32" : "s16", "-L", "-c", "1", "-r", rate, "-"],
  ];
  const arecord = [
    "arecord",
    "-q",
    "-D",
    name,
    "-t",
    "raw",
    "-f",
    isFloat ? "FLOAT_LE" : "S16_LE",
    "-c",
    "1",
    "-r",
    rate,
  ];
  return system === ALSA ? [ffmpeg, sox, arecord] : [ffmpeg, sox];
}
