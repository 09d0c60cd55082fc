import { z } from "zod";
import { flag, table, text } from "../common/config-values.js";

const ADDRESS = 'must be a port, or an address such as "127.0.0.1:8073"';
const HOSTS = 'must be a list of names, such as ["pager.example"]';

/** The `[console]` table of a station's configuration. */
export const consoleSchema = table({
  enabled: flag(true),
  listen: z.union([z.string(), z.int().transform(String)], { error: ADDRESS }).optional(),
  token: text(/./, "text, in quotes").optional(),
  read_token: text(/./, "text, in quotes").optional(),
  hosts: z.array(z.string({ error: HOSTS }), { error: HOSTS }).optional(),
}).prefault({});
