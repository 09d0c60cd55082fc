import { zeroPadded } from "./ascii.js";

export const TICKET_COUNT = 1000;

/** Gives the three-digit tickets of a TReX in turn. */
export class Tickets {
  #next: number;

  constructor(first = 0) {
    this.#next = first;
  }

  take(): string {
    const ticket = zeroPadded(this.#next, 3);
    this.#next = (this.#next + 1) % TICKET_COUNT;
    return ticket;
  }

  /** A refused page leaves no gap in the tickets, unless another client has taken the next. */
  giveBack(ticket: string): void {
    if (this.#next === (Number(ticket) + 1) % TICKET_COUNT) this.#next = Number(ticket);
  }
}
