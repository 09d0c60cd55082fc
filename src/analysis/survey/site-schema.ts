/** How the `SiteFields` of a saved survey are read back. */
import { z } from "zod";
import { printable } from "../../common/printable.js";
import { PROVENANCE_FIELDS } from "../report/provenance.js";
import { ORIGINS } from "./site-survey.js";

const number = z.number();

export const SITE_FIELDS = {
  provenance: z
    .partialRecord(
      z.enum(PROVENANCE_FIELDS),
      z.string().transform((text) => text.split("\n").map(printable).join("\n")),
    )
    .optional(),
  radioCheck: z
    .object({
      gainStepDb: number.optional(),
      channels: z.array(
        z.object({
          frequency: number,
          origin: z.enum(ORIGINS),
          level: number,
          parents: z.array(number).optional(),
          hiddenBelow: number.optional(),
        }),
      ),
    })
    .optional(),
};
