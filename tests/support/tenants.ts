import { createPortalApi } from "../../portal-worker/app.ts";
import { readPortalConfig } from "../../portal-worker/config.ts";
import { Settings } from "../../shared/settings.ts";
import { send } from "./http.ts";
import { fakeRuntime } from "./runtime.ts";

/** Every page and form that the portal mounts: from the app itself, so that a new one cannot be forgotten. */
export function pagePaths() {
  const api = createPortalApi({ ...fakeRuntime(), config: readPortalConfig(new Settings({})) });
  const described = new Set(api.routes.map(({ path }) => path.replace(/\{(\w+)\}/g, ":$1")));
  return api.app.routes.filter(({ path }) => !described.has(path) && !path.startsWith("/assets/"));
}

/** Signs in as a browser would. The function that comes back visits a path, on this replica or on `base`. */
export async function signIn(url, key) {
  const sameSite = { "sec-fetch-site": "same-origin" };
  const reply = await send(`${url}/sign-in`, {
    body: String(new URLSearchParams({ key })),
    headers: sameSite,
  });
  if (reply.status !== 303) throw new Error(`Signing in answered ${reply.status}`);
  const [cookie] = [reply.headers["set-cookie"]].flat()[0].split(";");
  return (path, method = "GET", { base = url, form = {} } = {}) =>
    send(base + path, {
      method,
      headers: { ...sameSite, cookie },
      body: method === "GET" ? undefined : String(new URLSearchParams(form)),
    });
}
