import { messageOf, PagewaveError } from "../common/errors.js";

const REASONS: Record<string, string | undefined> = {
  ENOENT: "no such file or folder; check the path",
  ENOTDIR: "part of the path is not a folder; check the path",
  EISDIR: "it is a folder; name a file",
  EACCES: "permission denied; check its owner and mode",
  EPERM: "permission denied; check its owner and mode",
  EROFS: "the file system is read-only; choose another place",
  ENOSPC: "the disk is full; free some space or choose another place",
};

/** Turns a system error into one that names the file, the cause and the cure. */
export function fileError(action: "read" | "write", path: string, error: unknown): PagewaveError {
  if (error instanceof PagewaveError) return error;
  const reason = REASONS[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
  return new PagewaveError(`cannot ${action} ${path}: ${reason}`, { cause: error });
}
