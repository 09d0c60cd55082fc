import type { Alias } from "../protocol.js";
import { call } from "./api.js";

export interface FoundAliases {
  aliases: Alias[];
  matching: number;
  total: number;
}

export const findAliases = (q: string, limit: number): Promise<FoundAliases> =>
  call("GET", `aliases?${new URLSearchParams({ q, limit: String(limit) })}`);
