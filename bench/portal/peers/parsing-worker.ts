/** wrangler.toml binds it. */
export class PortalWriter {}

/** A Worker that does nothing with the body but parse it. */
export default {
  async fetch(request: Request): Promise<Response> {
    await request.json();
    return Response.json({});
  },
};
