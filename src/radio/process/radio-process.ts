// The parent's end of the process that owns a radio.
import { type ChildProcess, fork } from "node:child_process";
import { createInterface } from "node:readline";
import { BYTES_PER_SAMPLE, type SampleFormat } from "../../../dsp/sample-format.js";
import { RadioError, type RadioProblem } from "../../../native-bindings/radio-error.js";
import { packagePath } from "../../common/package-path.js";
import type { SourceListeners } from "../source-types.js";
import {
  type Arguments,
  END_OF_CALL,
  type Method,
  type RadioEvent,
  type Reply,
  type Request,
  type Result,
  type SymbolsPart,
  systemMonotonicMs,
} from "./radio-messages.js";

const CALL_DEADLINE_SECONDS = 15;
const ABORT_DEADLINE_SECONDS = 4;
const EXIT_DEADLINE_MS = 4000;
const KEPT_LOG_LINES = 40;

export interface Answer<Value> {
  value: Value;
  /** What the library wrote to stderr during the call. */
  log: string;
}

interface PendingCall {
  reply?: Reply;
  log?: string;
  secondsLeft: number;
  resolve(answer: Answer<unknown>): void;
  reject(error: RadioError): void;
}

export interface ProcessOptions {
  format: SampleFormat;
  /** Gives a better error from what the library wrote to stderr. */
  explain?(error: RadioError, log: string): RadioError;
  /** A line that explains a later loss, and so is kept after the call in which it was written. */
  lastingLine?: RegExp;
}

export class RadioProcess {
  /** Whoever is receiving. */
  source?: SourceListeners;
  /** Whoever is transmitting. */
  burst?: { keyed(): void; progress(radiatedSeconds: number): void; took(symbolCount: number): void };
  /** Of the samples that it sends. */
  format: SampleFormat;
  /** Set once the process has ended, for whatever reason. */
  failure?: RadioError;
  private readonly child: ChildProcess;
  private readonly exited: Promise<void>;
  private readonly calls = new Map<number, PendingCall>();
  private nextId = 0;
  private log: string[] = [];

  constructor(private readonly options: ProcessOptions) {
    this.format = options.format;
    // Detached, it survives a kill of our whole process group, and so can still unkey.
    this.child = fork(packagePath("dist/src/radio/process/radio-child.js"), {
      detached: process.platform !== "win32",
      execArgv: [],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    });
    this.child.on("message", (message: RadioEvent | Reply) => this.onMessage(message));
    if (this.child.stderr) createInterface({ input: this.child.stderr }).on("line", (line) => this.onLogLine(line));
    // Counting ticks, not time, keeps a pause of this process from being blamed on the radio.
    const ticker = setInterval(() => this.onSecond(), 1000).unref();
    this.exited = new Promise<string>((resolve) => {
      this.child.on("exit", (status, signal) => resolve(signal ?? `status ${status}`));
      this.child.on("error", (error) => resolve(error.message));
    }).then((reason) => {
      clearInterval(ticker);
      const cause = this.log.find((line) => /^\w*Error\b/.test(line));
      this.fail(new RadioError("lost", `the radio's process ended unexpectedly (${cause ?? reason})`));
    });
  }

  call<Name extends Method>(method: Name, args: Arguments<Name>, extraSeconds = 0): Promise<Answer<Result<Name>>> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      const id = this.nextId++;
      // Calls run in turn, so this one may have to wait out those before it.
      const waitSeconds = Math.max(0, ...[...this.calls.values()].map((call) => call.secondsLeft));
      const secondsLeft = waitSeconds + CALL_DEADLINE_SECONDS + extraSeconds;
      this.calls.set(id, { secondsLeft, resolve: resolve as PendingCall["resolve"], reject });
      this.send({ type: "call", id, method, args });
    });
  }

  abortBurst(): void {
    this.send({ type: "abort" });
    // A process that hangs must not be given the rest of a long burst to answer in.
    for (const call of this.calls.values()) call.secondsLeft = Math.min(call.secondsLeft, ABORT_DEADLINE_SECONDS);
  }

  sendSymbols(part: SymbolsPart): void {
    this.send({ type: "symbols", ...part });
  }

  /** The burst in progress, or the next, is cut off after this long unless that is said again. */
  permit(forMs: number): void {
    this.send({ type: "permit", untilMs: systemMonotonicMs() + forMs });
  }

  endBurstEarly(): void {
    this.send({ type: "giveWay" });
  }

  /** Unkeys and closes the radio, and resolves when the process has gone. */
  async close(): Promise<void> {
    this.source = undefined;
    // Not `disconnect`: that would wait for samples in flight to be read.
    if (process.platform !== "win32") this.child.kill("SIGTERM");
    else if (this.child.connected) this.child.disconnect();
    const timer = setTimeout(() => this.child.kill("SIGKILL"), EXIT_DEADLINE_MS);
    await this.exited;
    clearTimeout(timer);
  }

  private send(request: Request): void {
    // A failure to send means that the process has gone, which `exit` reports.
    this.child.send(request, () => {});
  }

  private onMessage(message: RadioEvent | Reply): void {
    switch (message.type) {
      case "samples":
        return this.source?.samples(message.bytes, systemMonotonicMs() - message.takenMs);
      case "dropped":
        return this.source?.dropped?.(message.byteCount / BYTES_PER_SAMPLE[this.format]);
      case "paused":
      case "resumed":
        return this.source?.[message.type]?.();
      case "keyed":
        return this.burst?.keyed();
      case "progress":
        return this.burst?.progress(message.radiatedSeconds);
      case "took":
        return this.burst?.took(message.symbolCount);
      case "lost": {
        // By the next turn of the event loop, what the library wrote before this has been read too.
        const { source } = this;
        setImmediate(() => source?.lost(this.explain(message, this.log.join("\n"))));
        return;
      }
      case "reply":
        return this.settle(message.id, { reply: message });
    }
  }

  private explain({ fault, message }: RadioProblem, log: string): RadioError {
    const error = new RadioError(fault, message);
    return this.options.explain?.(error, log) ?? error;
  }

  private onLogLine(line: string): void {
    if (line.startsWith(END_OF_CALL)) {
      const log = this.log.join("\n");
      this.log = this.log.filter((each) => this.options.lastingLine?.test(each)).slice(-1);
      this.settle(Number(line.slice(END_OF_CALL.length)), { log });
    } else if (line !== "") {
      if (process.env.PAGEWAVE_DEBUG) console.error(line);
      this.log = [...this.log.slice(1 - KEPT_LOG_LINES), line];
    }
  }

  private settle(id: number, part: Pick<PendingCall, "reply" | "log">): void {
    const call = this.calls.get(id);
    if (!call) return;
    const { reply, log } = Object.assign(call, part);
    if (!reply || log === undefined) return;
    this.calls.delete(id);
    if (reply.failure) call.reject(this.explain(reply.failure, log));
    else call.resolve({ value: reply.result, log });
  }

  private onSecond(): void {
    for (const call of this.calls.values()) call.secondsLeft--;
    if ([...this.calls.values()].every((call) => call.secondsLeft > 0)) return;
    this.fail(new RadioError("lost", "the radio stopped answering. Replug it, or try another USB port"));
    void this.close();
  }

  private fail(error: RadioError): void {
    if (this.failure) return;
    this.failure = error;
    for (const call of this.calls.values()) call.reject(error);
    this.calls.clear();
    this.source?.lost(error);
  }
}
