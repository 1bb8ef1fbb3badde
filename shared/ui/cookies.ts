import type { Context } from "hono";
import { getCookie, setCookie } from "hono/cookie";
import { SECOND_MS } from "../clock.ts";
import { publicUrl } from "./origin.ts";
import { LIFETIME_MS, type Purpose, type Ticket, type Tickets } from "./tickets.ts";

const MAX_COOKIES_TRIED = 64;

/**
 * A ticket kept in a cookie. Browsers share cookies between the ports of a host, so each port writes a name of
 * its own, and reading takes whichever cookie verifies.
 */
export class TicketCookie {
  readonly #tickets: Tickets;
  readonly #purpose: Purpose;

  constructor(tickets: Tickets, purpose: Purpose) {
    this.#tickets = tickets;
    this.#purpose = purpose;
  }

  write(c: Context, subject: string): void {
    const { text } = this.#tickets.issue(this.#purpose, subject);
    const name = `outpost_${this.#purpose}_${publicUrl(c).port || "default"}`;
    store(c, name, text, LIFETIME_MS[this.#purpose]);
  }

  read(c: Context): Ticket | undefined {
    return this.#valid(c)[0]?.ticket;
  }

  clear(c: Context): void {
    for (const { name } of this.#valid(c)) store(c, name, "", 0);
  }

  #valid(c: Context): { name: string; ticket: Ticket }[] {
    return Object.entries(getCookie(c))
      .filter(([name]) => name.startsWith(`outpost_${this.#purpose}_`))
      .slice(0, MAX_COOKIES_TRIED)
      .flatMap(([name, text]) => {
        const ticket = this.#tickets.verify(this.#purpose, text);
        return ticket ? [{ name, ticket }] : [];
      });
  }
}

/** Lax, so that a link in an alert opens the page signed in. */
function store(c: Context, name: string, value: string, lifetimeMs: number): void {
  const secure = publicUrl(c).protocol === "https:";
  setCookie(c, name, value, {
    path: "/",
    httpOnly: true,
    sameSite: "Lax",
    secure,
    maxAge: lifetimeMs / SECOND_MS,
  });
}
