// FLAC, MP3, Ogg and M4A, turned into a WAV stream by ffmpeg or sox.
import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";
import { pipeline } from "node:stream";
import { PagewaveError } from "../../common/errors.js";
import { printable } from "../../common/printable.js";
import { type ByteSource, streamSource } from "../byte-source.js";

export const COMPRESSED_FORMATS = ["flac", "mp3", "ogg", "m4a"] as const;
export type CompressedFormat = (typeof COMPRESSED_FORMATS)[number];

/** An MP3 frame header is too weak a sign to trust in a file that claims to be raw samples. */
export function compressedFormatOf(head: Buffer, mayBeRaw: boolean): CompressedFormat | undefined {
  const start = head.toString("latin1", 0, 8);
  if (start.startsWith("fLaC")) return "flac";
  if (start.startsWith("OggS\0")) return "ogg";
  if (start.startsWith("\0\0\0") && start.endsWith("ftyp")) return "m4a";
  if (start.startsWith("ID3") && head[3] <= 4 && head[4] === 0) return "mp3";
  return !mayBeRaw && head[0] === 0xff && (head[1] & 0xe6) === 0xe2 ? "mp3" : undefined;
}

/** The format is forced, so that a playlist in disguise cannot make the converter open anything else. */
function commandsFor(format: CompressedFormat, path: string | undefined): string[][] {
  const ffmpegInput = [
    "-protocol_whitelist",
    "file,pipe",
    "-f",
    format,
    "-i",
    path ? `file:${resolve(path)}` : "pipe:0",
  ];
  return [
    ["ffmpeg", "-nostdin", "-v", "error", ...ffmpegInput, "-map", "0:a:0", "-c:a", "pcm_f32le", "-f", "wav", "pipe:1"],
    ["sox", "-V1", "--no-glob", "-t", format, path ? resolve(path) : "-", "-t", "wav", "-e", "float", "-b", "32", "-"],
  ];
}

async function startFirstInstalled(commands: string[][]): Promise<ChildProcess | undefined> {
  const { spawn } = await import("node:child_process");
  for (const [program, ...args] of commands) {
    const child = spawn(program, args);
    if (await once(child, "spawn").catch(() => undefined)) return child;
  }
  return undefined;
}

/** Takes over `source`. If the converter fails part of the way, what it gave is kept and a warning is added. */
export async function decompress(
  source: ByteSource,
  format: CompressedFormat,
  name: string,
  warnings: string[],
): Promise<ByteSource> {
  const child = await startFirstInstalled(commandsFor(format, source.path));
  if (!child?.stdin || !child.stdout) {
    throw new PagewaveError(`${name} is ${format.toUpperCase()} audio, which needs ffmpeg or sox; install one of them`);
  }
  const { stdin, stdout } = child;
  let complaint = "";
  child.stderr?.setEncoding("utf8").on("data", (text: string) => (complaint = (complaint + text).slice(-1000)));
  const closed = once(child, "close");
  // A converter that stops reading says why itself.
  if (source.path) stdin.end();
  else pipeline(source.chunks({ offset: 0, length: Infinity }, 1), stdin, () => undefined);

  async function* output(): AsyncGenerator<Uint8Array> {
    let bytes = 0;
    for await (const chunk of stdout as AsyncIterable<Buffer>) {
      bytes += chunk.length;
      yield chunk;
    }
    const [status] = (await closed) as [number | null];
    if (child?.killed || (status === 0 && bytes > 0 && complaint === "")) return;
    const reason = `${child?.spawnfile} says: ${printable(complaint.trim().split("\n").at(-1) ?? "")}`;
    if (bytes === 0) throw new PagewaveError(`${name} cannot be read as ${format.toUpperCase()} audio; ${reason}`);
    warnings.push(`${name} is cut short or damaged; ${reason}`);
  }
  const wav = streamSource(output(), name);
  return {
    ...wav,
    async close() {
      child.kill("SIGKILL");
      stdout.destroy();
      await Promise.all([wav.close(), source.close()]);
    },
  };
}
