/**
 * The process that owns an open radio. It keeps streaming while its parent is busy, a crash in a library cannot take
 * the parent down, and it outlives a killed parent just long enough to unkey.
 */
import { readdirSync, writeSync } from "node:fs";
import { constants, setPriority } from "node:os";
import { RadioError } from "../../../native-bindings/radio-error.js";
import { messageOf } from "../../common/errors.js";
import {
  END_OF_CALL,
  type Interruption,
  type RadioEvent,
  type Reply,
  type Request,
  systemMonotonicMs,
} from "./radio-messages.js";
import { RadioService } from "./radio-service.js";

/** Some seconds of samples. Past this, a parent that is not reading costs samples instead of memory. */
const MAX_UNSENT_BYTES = 24 * 2 ** 20;
const SHUTDOWN_DEADLINE_MS = 3000;

let unsentBytes = 0;
let droppedBytes = 0;
let isEnding = false;
const interruptions = new Set<Interruption>();
let permitUntilMs = Infinity;
let permitTimer: NodeJS.Timeout | undefined;
let turn = Promise.resolve();

function send(message: RadioEvent | Reply, sent: () => void = () => {}): void {
  if (process.connected) process.send?.(message, sent);
}

function sendSamples(bytes: Uint8Array): void {
  // One long gap costs only the pages in it, where many short ones would cut them all.
  if (unsentBytes > (droppedBytes > 0 ? 0 : MAX_UNSENT_BYTES)) {
    droppedBytes += bytes.length;
    return;
  }
  if (droppedBytes > 0) send({ type: "dropped", byteCount: droppedBytes });
  droppedBytes = 0;
  unsentBytes += bytes.length;
  send({ type: "samples", bytes, takenMs: systemMonotonicMs() }, () => (unsentBytes -= bytes.length));
}

const service = new RadioService(send, sendSamples);

async function answer({ id, method, args }: Extract<Request, { type: "call" }>): Promise<void> {
  if (isEnding) return;
  const reply: Reply = { type: "reply", id };
  try {
    const result = (service[method] as (...args: unknown[]) => Promise<unknown>)(...args);
    // These may have overtaken their burst while it waited its turn.
    for (const interruption of interruptions) service[interruption]();
    reply.result = await result;
  } catch (error) {
    reply.failure = { fault: error instanceof RadioError ? error.fault : "lost", message: messageOf(error) };
  }
  try {
    writeSync(2, `\n${END_OF_CALL}${id}\n`);
  } catch {
    // The parent has gone, and `disconnect` follows.
  }
  send(reply);
}

function end(): void {
  if (isEnding) return;
  isEnding = true;
  service.abort();
  // An ordinary exit would hang on a library call that never returns.
  setTimeout(() => process.kill(process.pid, "SIGKILL"), SHUTDOWN_DEADLINE_MS);
  void turn.then(() => service.close()).finally(() => process.exit());
}

function interrupt(interruption: Interruption): void {
  interruptions.add(interruption);
  service[interruption]();
}

/** A parent that is frozen cannot unkey, and another station may be about to take its antenna. */
function watchPermit(): void {
  clearTimeout(permitTimer);
  if (permitUntilMs === Infinity) return;
  const leftMs = permitUntilMs - systemMonotonicMs();
  if (leftMs <= 0) interrupt("abort");
  else permitTimer = setTimeout(watchPermit, Math.ceil(leftMs));
}

process.on("message", (request: Request) => {
  if (request.type === "symbols") return service.symbols(request);
  if (request.type === "permit") {
    permitUntilMs = request.untilMs;
    return watchPermit();
  }
  if (request.type !== "call") return interrupt(request.type);
  if (request.method === "transmit") {
    interruptions.clear();
    watchPermit();
  }
  turn = turn.then(() => answer(request));
});
for (const event of ["disconnect", "SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "uncaughtException"])
  process.on(event, end);
if (!process.connected) end();

try {
  // On Linux each thread has its own priority, and the library's threads inherit theirs from the pool.
  const threads = process.platform === "linux" ? readdirSync("/proc/self/task").map(Number) : [process.pid];
  for (const thread of threads) setPriority(thread, constants.priority.PRIORITY_HIGH);
} catch {
  // Only a privileged user may; it just makes a gap less likely on a busy machine.
}
