// Sound in and out: the speech for a page to send, and that which followed a page that was heard.
import { createWriteStream } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import type { IncomingMessage, ServerResponse } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { z } from "zod";
import { readSpeech } from "../../capture/speech-file.js";
import type { Speech } from "../../codec/page.js";
import { messageOf, PagewaveError } from "../../common/errors.js";
import { MAX_SPEECH_SECONDS } from "../../modem/protocols/analog/composing.js";
import type { Backend } from "../backend.js";
import { bodyChunks, check, HttpError, type Routes } from "../http.js";
import type { UploadedSpeech } from "../protocol.js";
import { stationOf } from "./control.js";

const MAX_UPLOAD_BYTES = 100_000_000;
/** Each may run a converter. */
const MAX_UPLOADS_AT_ONCE = 4;
const AUDIO_PATH = /^\/api\/audio\/([\w.-]+)$/;
/** A form on another site cannot send these. A browser calls some M4A and Ogg files video. */
const SOUND_TYPES = /^(audio\/|video\/|application\/(octet-stream|ogg)\b)/i;

const uploadQuery = z.strictObject({ name: z.string().max(255).default("") });

/** Only bare samples are known by their name, which may also give their rate. */
const fileNameFor = (given: string): string =>
  /\.(s16|f32)$/i.test(given) ? given.replace(/[^\w.-]/g, "_").slice(-100) : "upload";

/** By way of a file, since an M4A usually has its index at the end. */
async function readUpload(request: IncomingMessage, name: string, warnings: string[]): Promise<Speech> {
  const chunks = bodyChunks(request, MAX_UPLOAD_BYTES);
  const cannotKeep = (error: unknown): never => {
    if (error instanceof HttpError) throw error;
    throw new HttpError(503, `cannot take in the file: ${messageOf(error)}. Free some room in ${tmpdir()}`);
  };
  const folder = await mkdtemp(join(tmpdir(), "pagewave-speech-")).catch(cannotKeep);
  const path = join(folder, fileNameFor(name));
  const reworded = (message: string): string => message.replaceAll(path, "the file").replace(/[;,][^;,]*--\w.*/, "");
  try {
    await pipeline(chunks, createWriteStream(path)).catch(cannotKeep);
    return await readSpeech(path, MAX_SPEECH_SECONDS, (warning) => warnings.push(reworded(warning)));
  } catch (error) {
    throw error instanceof PagewaveError ? new HttpError(400, reworded(error.message)) : error;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

function sendWav(response: ServerResponse, wav: Buffer | undefined): void {
  if (!wav) throw new HttpError(404, "this speech is not kept: it was too old, or there was no room for it");
  response.setHeader("content-type", "audio/wav").setHeader("content-length", wav.length).end(wav);
}

/** A link that is followed in a browser carries no token, so it leads to the console, which asks for one and plays it. */
export function playerFor({ headers }: IncomingMessage, path: string): string | undefined {
  const name = AUDIO_PATH.exec(path)?.[1];
  return name && !headers.authorization && headers.accept?.includes("text/html") ? `../../#play=${name}` : undefined;
}

export function speechRoutes(backend: Backend): Routes {
  let uploads = 0;
  return {
    "/api/audio/:id": { GET: async ({ id, response }) => sendWav(response, await backend.speech.heard.wav(id)) },
    "/api/speech/:id": { GET: ({ id, response }) => sendWav(response, stationOf(backend).speech.sent.wav(id)) },
    "/api/speech": {
      async POST({ request, response, query }): Promise<UploadedSpeech> {
        const station = stationOf(backend);
        const { name } = check(uploadQuery, Object.fromEntries(query));
        if (!station.status().transmitter) throw new HttpError(409, "this station has no transmitter");
        if (!SOUND_TYPES.test(request.headers["content-type"] ?? "")) {
          throw new HttpError(
            415,
            'send the file as the body, with the header "Content-Type: application/octet-stream"',
          );
        }
        if (uploads >= MAX_UPLOADS_AT_ONCE)
          throw new HttpError(429, "too many files are being read; try again shortly");
        uploads++;
        try {
          const warnings: string[] = [];
          const stored = await station.speech.sent.put(await readUpload(request, name, warnings));
          response.statusCode = 201;
          return { ...stored, ...(warnings.length > 0 && { warning: warnings.join("; ") }) };
        } finally {
          uploads--;
        }
      },
    },
  };
}
