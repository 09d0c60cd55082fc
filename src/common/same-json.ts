import { isDeepStrictEqual } from "node:util";

/** A value as it comes back from storage, where what is undefined is left out. */
export const throughJson = (value: unknown): unknown => JSON.parse(JSON.stringify(value ?? null));

export const isSameJson = (a: unknown, b: unknown): boolean => isDeepStrictEqual(throughJson(a), throughJson(b));
