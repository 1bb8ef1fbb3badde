import type { Context, Hono } from "hono";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import type { Api, Guards } from "../http/api.ts";
import { bodyText, readBody } from "../http/body.ts";
import { noRoute } from "../http/no-route.ts";
import type { Route } from "../http/route.ts";
import { printable } from "../printable.ts";
import { ApiError, toApiError } from "../protocol/errors.ts";
import { MAX_ADMIN_BODY_BYTES } from "../protocol/limits.ts";
import { TicketCookie } from "./cookies.ts";
import { errorView } from "./error-view.tsx";
import { PAGE_HEADERS } from "./headers.ts";
import { Layout } from "./layout.tsx";
import { localPath, publicUrl, requireSameOrigin } from "./origin.ts";
import { signInView } from "./sign-in-view.tsx";
import type { Fields, FormState, Notice, Outcome, Responder, Site, View, Visit } from "./site.ts";
import { wantsPage } from "./wants-page.ts";

/** Keeps its cookie under the 4 KB that browsers accept, in any script. */
const MAX_NOTICE_CHARS = 400;

export interface FormPage {
  /** Whoever may not use this route is told so before filling anything in. */
  needs: Route;
  view(visit: Visit, form: FormState): Promise<View>;
  /** Answers with a view only to show a secret, which a redirect would have to store. */
  submit(visit: Visit, values: Fields): Promise<Outcome | View>;
}

/** Mounts pages. Each one gets the sign-in check, the cross-site check, the headers and the error page. */
export class Pages {
  readonly #app: Hono;
  readonly #api: Pick<Api<Guards>, "invoke">;
  readonly #site: Site;
  readonly #session: TicketCookie;
  readonly #notice: TicketCookie;
  readonly #callers = new WeakMap<Context, unknown>();

  constructor(app: Hono, api: Pick<Api<Guards>, "invoke">, site: Site) {
    this.#app = app;
    this.#api = api;
    this.#site = site;
    this.#session = new TicketCookie(site.tickets, "session");
    this.#notice = new TicketCookie(site.tickets, "notice");
    app.get(
      "/assets/:version/:name",
      (c) => site.assets.response(c.req.param("version"), c.req.param("name")) ?? c.notFound(),
    );
    this.#mountSignIn();
    app.notFound((c) => (wantsPage(c) ? this.#answer(c, () => this.#noPage(c)) : noRoute(c)));
  }

  show(path: string, view: (visit: Visit) => Promise<View>): void {
    this.#signedIn("get", path, view);
  }

  /** A refused form comes back with its input and the reason. */
  form(path: string, { needs, view, submit }: FormPage): void {
    this.#signedIn("get", path, (visit, c) => {
      const refusal = this.#site.refusalOf?.(this.#callers.get(c), needs);
      if (refusal) throw refusal;
      return view(visit, { values: {} });
    });
    this.#signedIn("post", path, async (visit, c) => {
      const values = await readForm(c);
      return submit(visit, values).catch(async (error: unknown) => {
        const { message, status } = toApiError(error, this.#site.log);
        return { ...(await view(visit, { values, error: message })), status };
      });
    });
  }

  /** A lone button on the page `goTo`. Success or refusal shows there as a notice. */
  button(path: string, goTo: (params: Fields) => string, press: (visit: Visit) => Promise<Notice>): void {
    // Whoever had to sign in again on pressing it comes back to its address.
    this.#signedIn("get", path, async ({ params }) => ({ goTo: goTo(params) }));
    this.#signedIn("post", path, async (visit) => ({
      goTo: goTo(visit.params),
      notice: await press(visit).catch(
        (error: unknown): Notice => ({ tone: "red", text: toApiError(error, this.#site.log).message }),
      ),
    }));
  }

  #mountSignIn(): void {
    const site = this.#site;
    this.#on("get", "/sign-in", async (c) => {
      const { ticket, next } = c.req.query();
      const link = site.tickets.verify("link", ticket ?? "");
      if (link) this.#session.write(c, link.subject);
      if (link || (await this.#caller(c))) return { goTo: localPath(next) };
      if (ticket === undefined) return signInView(site, { values: { next } });
      const error = "This link has expired or was not made here. Ask for a new one, or enter the key.";
      return { ...signInView(site, { values: { next }, error }), status: 401 };
    });
    this.#on("post", "/sign-in", async (c) => {
      const { key = "", next } = await readForm(c);
      try {
        this.#session.write(c, await site.identify(key.trim(), c));
        return { goTo: localPath(next) };
      } catch (error) {
        const { message, status } = this.#refusal(c, error);
        return { ...signInView(site, { values: { next }, error: message }), status };
      }
    });
    this.#on("post", "/sign-out", (c) => {
      this.#session.clear(c);
      return { goTo: "/sign-in" };
    });
  }

  #signedIn(
    method: "get" | "post",
    path: string,
    respond: (visit: Visit, c: Context) => Promise<View | Outcome>,
  ): void {
    this.#on(method, path, async (c) => {
      const url = publicUrl(c);
      const caller = await this.#caller(c);
      if (!caller) {
        const next = url.pathname + url.search;
        return { goTo: next === "/" ? "/sign-in" : `/sign-in?${new URLSearchParams({ next })}` };
      }
      const call: Visit["call"] = (route, input = {}) => this.#api.invoke(route, input, caller, c);
      const may: Visit["may"] = (route) => this.#may(c, route);
      return respond({ url, params: c.req.param(), query: c.req.query(), call, may }, c);
    });
  }

  #on(method: "get" | "post", path: string, respond: Responder): void {
    this.#app.on(method, path, (c) => this.#answer(c, respond));
  }

  async #answer(c: Context, respond: Responder): Promise<Response> {
    const isPost = c.req.method === "POST";
    for (const [name, value] of Object.entries(PAGE_HEADERS)) c.header(name, value);
    try {
      if (isPost) requireSameOrigin(c);
      const answer = await respond(c);
      return "goTo" in answer ? this.#redirect(c, answer) : this.#render(c, answer);
    } catch (error) {
      return this.#render(c, errorView(this.#refusal(c, error), !isPost));
    }
  }

  async #noPage(c: Context): Promise<never> {
    // For the navigation.
    await this.#caller(c);
    throw new ApiError(404, "not_found", `There is no page at ${printable(c.req.path, 200)}.`);
  }

  async #caller(c: Context): Promise<unknown> {
    const session = this.#session.read(c);
    const caller = session && (await this.#site.callerOf(session, c));
    this.#callers.set(c, caller);
    return caller;
  }

  #may(c: Context, route: Route): boolean {
    const caller = this.#callers.get(c);
    return Boolean(caller) && !this.#site.refusalOf?.(caller, route);
  }

  #refusal(c: Context, error: unknown): ApiError {
    const refusal = toApiError(error, this.#site.log);
    if (refusal.retryAfterS !== undefined) c.header("retry-after", String(refusal.retryAfterS));
    return refusal;
  }

  #redirect(c: Context, { goTo, notice }: Outcome): Response {
    if (notice) this.#notice.write(c, `${notice.tone}:${printable(notice.text, MAX_NOTICE_CHARS)}`);
    return c.redirect(goTo, 303);
  }

  #render(c: Context, view: View): Response {
    const signedIn = this.#session.read(c) !== undefined;
    const links = this.#site.navigation.filter(({ needs }) => this.#may(c, needs));
    const page = (
      <Layout site={this.#site} view={view} signedIn={signedIn} links={links} notice={this.#takeNotice(c)} />
    );
    return c.html(`<!doctype html>${page}`, (view.status ?? 200) as ContentfulStatusCode);
  }

  /** A refresh in another tab must not use it up. */
  #takeNotice(c: Context): Notice | undefined {
    const ticket = c.req.header("x-outpost-refresh") ? undefined : this.#notice.read(c);
    if (!ticket) return undefined;
    this.#notice.clear(c);
    const [tone, ...text] = ticket.subject.split(":");
    return { tone: tone as Notice["tone"], text: text.join(":") };
  }
}

async function readForm(c: Context): Promise<Fields> {
  return Object.fromEntries(new URLSearchParams(bodyText(await readBody(c.req, MAX_ADMIN_BODY_BYTES))));
}
