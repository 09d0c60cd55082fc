// The far end of alias-thread.ts.
import { parentPort, workerData } from "node:worker_threads";
import { UsageError } from "../../common/errors.js";
import { readAliasFile } from "../../outputs/aliases/alias-file.js";

/** JSON, because the main thread parses that several times faster than it takes in cloned objects. */
export type AliasAnswer = { json: string } | { refusal: string };

function answer(bytes: Uint8Array): AliasAnswer {
  try {
    return { json: JSON.stringify(readAliasFile(bytes)) };
  } catch (error) {
    if (error instanceof UsageError) return { refusal: error.message };
    throw error;
  }
}

parentPort?.postMessage(answer(workerData as Uint8Array));
