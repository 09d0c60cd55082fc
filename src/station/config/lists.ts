/** Schemas that several tables of a station's file share. */
import { z } from "zod";
import { whole } from "../../common/config-values.js";

export const MAX_CAPCODE = 4_297_068_542;

export const capcode = whole(1, MAX_CAPCODE);

export function list<Item extends z.ZodType>(item: Item, example: string, most = 1000): z.ZodArray<Item> {
  const error = `must be a list of up to ${most}, such as ${example}`;
  return z.array(item, { error }).max(most, { error });
}
