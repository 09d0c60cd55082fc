// The macros, such as `**01`, in the pages of a TReX host.
import type { PageRequest, StationPort } from "../station-port.js";

export function withMacros(page: PageRequest, ticket: string | undefined, { io }: StationPort): PageRequest {
  return { ...page, text: io.expandMacros(page.text, ticket) };
}
