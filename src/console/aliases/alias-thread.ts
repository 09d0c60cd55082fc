// Reads an alias file on a thread of its own: a large one takes seconds, and the main thread has hosts to answer.
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { UsageError } from "../../common/errors.js";
import { packagePath } from "../../common/package-path.js";
import type { AliasFile } from "../../outputs/aliases/alias-file.js";
import type { AliasAnswer } from "./alias-worker.js";

/** One file at a time, so that uploads are applied in order and cannot add up to exhaust the memory. */
let turn: Promise<unknown> = Promise.resolve();

async function readInWorker(bytes: Uint8Array): Promise<AliasFile> {
  const worker = new Worker(packagePath("dist/src/console/aliases/alias-worker.js"), {
    workerData: bytes,
    execArgv: [],
  });
  const answered = once(worker, "message") as Promise<[AliasAnswer]>;
  // A stop does not wait for an import.
  worker.unref();
  const [answer] = await answered;
  if ("refusal" in answer) throw new UsageError(answer.refusal);
  return JSON.parse(answer.json) as AliasFile;
}

/** As `readAliasFile`. */
export function readAliasFileInThread(bytes: Uint8Array): Promise<AliasFile> {
  const result = turn.then(() => readInWorker(bytes));
  turn = result.catch(() => {});
  return result;
}
