import { z } from "zod";

export const limit = z.coerce.number().int().min(1).max(1000).default(100);

/** Gives Unix milliseconds. A time without a zone is refused, since the caller's zone may not be ours. */
export const isoTime = z
  .union([z.iso.datetime({ offset: true }), z.iso.date()], "give a time such as 2026-03-14T09:15:00Z, or a UTC date")
  .transform((text) => Date.parse(text));
