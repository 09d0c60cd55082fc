// The tickets of a TReX host, and the `**01` macros in its pages.
import { zeroPadded } from "../ascii.js";
import type { PageRequest, StationPort } from "../station-port.js";

const TICKETS = 1000;

export class Tickets {
  #next = 0;

  take(): string {
    const ticket = zeroPadded(this.#next, 3);
    this.#next = (this.#next + 1) % TICKETS;
    return ticket;
  }

  /** A refused page leaves no gap in the tickets, unless another client has taken the next. */
  giveBack(ticket: string): void {
    if (this.#next === (Number(ticket) + 1) % TICKETS) this.#next = Number(ticket);
  }
}

export function withMacros(page: PageRequest, ticket: string | undefined, { io }: StationPort): PageRequest {
  return { ...page, text: io.expandMacros(page.text, ticket) };
}
