// The pass-through of the Salcom 20-90: every byte goes unchanged to the host of another station.
import { flag, quantity } from "../../common/config-values.js";
import { capcode, mode } from "../host-keys.js";
import { protocolRow } from "../protocol-row.js";
import { DEFAULT_GAP_MS, SerialLink } from "../serial-link.js";

export const passThrough = protocolRow({
  keys: { capcode, mode, gap_ms: quantity(5, 60_000, "milliseconds").default(DEFAULT_GAP_MS), receive: flag(true) },
  ownPages: ({ capcode, mode }) => [["capcode", { capcode, mode, type: "alpha", text: "Data" }]],
  create({ capcode, mode, gap_ms }, services) {
    const end = new SerialLink(services, () => ({ capcode, mode }), gap_ms);
    return { open: (link) => end.open(link), refusal: "" };
  },
});
