// Finds a system library and binds its functions. Only the radio process loads this.
import koffi, { type LibraryHandle } from "koffi";
import { messageOf } from "../src/common/errors.js";
import { RadioError } from "./radio-error.js";

export type Pointer = bigint;

export interface LibrarySearch {
  name: string;
  /** The environment variable that names the file. */
  variable: string;
  files: { linux: string[]; darwin: string[]; win32: string[] };
  cure: string;
}

export interface NativeFunction {
  /** Runs on a pool thread, so that the library's callbacks can reach the event loop meanwhile. */
  <Result = number>(...args: unknown[]): Promise<Result>;
  /** Runs on this thread: only for calls that neither block nor call back. */
  now<Result = number>(...args: unknown[]): Result;
}

const MACOS_FOLDERS = ["", "/opt/homebrew/lib/", "/usr/local/lib/", "/opt/local/lib/"];

function candidates({ files }: LibrarySearch): string[] {
  if (process.platform === "darwin") return MACOS_FOLDERS.flatMap((folder) => files.darwin.map((f) => folder + f));
  return process.platform === "win32" ? files.win32 : files.linux;
}

/** Whether the loader's words say that this very file is not there, rather than that it is unfit or lacks another. */
function isAbsent(file: string, reason: string): boolean {
  if (process.platform === "win32") return /could not be found/i.test(reason);
  if (process.platform === "darwin") return !/Library not loaded|architecture|signature|mach-o/i.test(reason);
  return ` ${reason}`.includes(` ${file}: `) && /No such file/i.test(reason);
}

function load(search: LibrarySearch): LibraryHandle {
  const { name, variable, cure } = search;
  const named = process.env[variable];
  let cause: string | undefined;
  for (const file of named ? [named] : candidates(search)) {
    try {
      return koffi.load(file);
    } catch (error) {
      const reason = messageOf(error).replace(/^Failed to load shared library: /, "");
      if (named) cause = `cannot be loaded from ${variable}=${named} (${reason}). Correct or unset that variable`;
      else if (!isAbsent(file, reason)) cause ??= `was found as ${file} but cannot be loaded (${reason})`;
    }
  }
  cause ??= `is not installed, or its file must be named in ${variable}`;
  throw new RadioError("library", `${name} ${cause}. To install it: ${cure}`);
}

function bind(library: LibraryHandle, prototype: string): NativeFunction {
  const native = library.func(prototype);
  const call = <Result>(...args: unknown[]): Promise<Result> =>
    new Promise((resolve, reject) => {
      native.async(...args, (error: Error | null, result: Result) => (error ? reject(error) : resolve(result)));
    });
  return Object.assign(call, { now: native });
}

/** A function that fails when called, so that a library which lacks it still does every job that does not need it. */
function missing(search: LibrarySearch, cause: unknown): NativeFunction {
  const fail = (): never => {
    throw new RadioError(
      "library",
      `this ${search.name} is not usable (${messageOf(cause)}). Install it: ${search.cure}`,
    );
  };
  return Object.assign(async () => fail(), { now: fail });
}

/** `optional` functions are those that some releases lack; they are left out where missing. */
export function bindLibrary<Required extends string, Optional extends string>(
  search: LibrarySearch,
  required: Record<Required, string>,
  optional: Record<Optional, string>,
): Record<Required, NativeFunction> & Partial<Record<Optional, NativeFunction>> {
  const library = load(search);
  const functions: Record<string, NativeFunction> = {};
  for (const [name, prototype] of Object.entries<string>({ ...required, ...optional })) {
    try {
      functions[name] = bind(library, prototype);
    } catch (error) {
      if (name in required) functions[name] = missing(search, error);
    }
  }
  return functions as Record<Required | Optional, NativeFunction>;
}

/** The library's own memory, valid only until the callback that was given it returns. */
export const viewBytes = (pointer: Pointer, length: number): Uint8Array => new Uint8Array(koffi.view(pointer, length));
