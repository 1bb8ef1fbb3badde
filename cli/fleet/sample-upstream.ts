import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { z } from "zod";
import { MIB } from "../../shared/protocol/limits.ts";
import { parseJson } from "../../shared/protocol/validate.ts";
import { loopbackUrl, reservePort } from "./ports.ts";

const USUAL_PORT = 9001;
const MAX_BODY_BYTES = MIB;
const MODEL = "outpost-sample";
const LABEL = "This is Outpost's sample upstream, not a model.";

const chatRequest = z.object({
  messages: z
    .array(
      z.object({
        content: z.union([z.string(), z.array(z.object({ text: z.string().optional() }))]).nullish(),
      }),
    )
    .min(1),
  stream: z.boolean().nullish(),
});

/** Something for the local fleet's gateway to forward to. It repeats what it received, so a redaction shows. */
export async function startSampleUpstream(): Promise<{ url: string; close(): void }> {
  const port = await reservePort(USUAL_PORT);
  const server = createServer((request, response) => {
    answer(request, response).catch(() => response.destroy());
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return {
    url: loopbackUrl(port),
    close: () => server.close().closeAllConnections(),
  };
}

async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
  const reply = (status: number, body: object): void =>
    void response.writeHead(status, { "content-type": "application/json" }).end(`${JSON.stringify(body)}\n`);
  const refuse = (status: number, code: string, complaint: string): void =>
    reply(status, { error: { code, message: `${LABEL} ${complaint}` } });

  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of request) {
    bytes += chunk.length;
    if (bytes <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  if (bytes > MAX_BODY_BYTES) return refuse(413, "too_large", `It takes at most ${MAX_BODY_BYTES} bytes.`);
  if (request.method !== "POST" || request.url?.split("?")[0] !== "/v1/chat/completions") {
    return refuse(404, "not_found", "It answers only POST /v1/chat/completions.");
  }
  const chat = chatRequest.safeParse(parseJson(new TextDecoder().decode(Buffer.concat(chunks)))).data;
  if (!chat) return refuse(400, "invalid_request", 'Send JSON in UTF-8: {"messages":[{"content":"…"}]}.');

  const said = chat.messages.at(-1)?.content;
  const content = `${LABEL} It received: ${Array.isArray(said) ? said.map(({ text }) => text ?? "").join("") : (said ?? "")}`;
  const about = { id: "sample", created: Math.floor(Date.now() / 1000), model: MODEL };
  if (!chat.stream) {
    const choice = { index: 0, message: { role: "assistant", content }, finish_reason: "stop" };
    return reply(200, { ...about, object: "chat.completion", choices: [choice] });
  }
  const event = (delta: object, finish_reason: string | null = null): string =>
    `data: ${JSON.stringify({ ...about, object: "chat.completion.chunk", choices: [{ index: 0, delta, finish_reason }] })}\n\n`;
  response.writeHead(200, { "content-type": "text/event-stream" }).write(event({ role: "assistant" }));
  for (const words of content.match(/.{1,40}/gsu) ?? []) response.write(event({ content: words }));
  response.end(`${event({}, "stop")}data: [DONE]\n\n`);
}
