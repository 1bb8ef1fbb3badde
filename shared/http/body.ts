import type { HonoRequest } from "hono";
import { decodeText, InvalidTextError, lineAt } from "../decode-text.ts";
import { ApiError, invalid } from "../protocol/errors.ts";

export function tooLarge(what: string, maxBytes: number): ApiError {
  return new ApiError(413, "too_large", `${what} is larger than the limit of ${maxBytes} bytes.`);
}

/** Stops reading at the limit, whether or not the sender declared a length. */
export async function readBody(request: HonoRequest, maxBytes: number): Promise<Uint8Array> {
  const declared = request.header("content-length");
  if (Number(declared) > maxBytes) throw tooLarge("The request body", maxBytes);
  try {
    // The HTTP parser enforces a declared length, and this path is much cheaper than a stream.
    if (declared !== undefined) return new Uint8Array(await request.arrayBuffer());
    const chunks: Uint8Array<ArrayBuffer>[] = [];
    let bytes = 0;
    // Cancelling the stream would close the connection before the 413 is written.
    for await (const chunk of request.raw.body?.values({ preventCancel: true }) ?? []) {
      bytes += chunk.length;
      if (bytes > maxBytes) throw tooLarge("The request body", maxBytes);
      chunks.push(chunk);
    }
    return new Uint8Array(await new Blob(chunks).arrayBuffer());
  } catch (error) {
    throw error instanceof ApiError ? error : invalid("The request body ended early.");
  }
}

export function bodyText(bytes: Uint8Array): string {
  try {
    return decodeText(bytes);
  } catch (error) {
    throw error instanceof InvalidTextError ? invalid(`The body is not text: ${error.message}.`) : error;
  }
}

/** Where `JSON.parse` stopped, when it says so. Its message is never passed on, because it quotes the input. */
export function syntaxErrorOffset(error: unknown): number | undefined {
  const position = /at position (\d+)(?: \(line \d+ column \d+\))?$/.exec(String(error))?.[1];
  return position === undefined ? undefined : Number(position);
}

/** The body of a route that takes no compression. */
export async function readText(request: HonoRequest, maxBytes: number): Promise<string> {
  const encoding = request.header("content-encoding");
  if (encoding && encoding.toLowerCase() !== "identity") {
    throw new ApiError(415, "unsupported_encoding", "This route takes no Content-Encoding.");
  }
  return bodyText(await readBody(request, maxBytes));
}

/** The content type is not consulted, so a bare `curl -d` works. No body reads as `{}`. */
export async function readJson(request: HonoRequest, maxBytes: number): Promise<unknown> {
  const text = (await readText(request, maxBytes)).trimEnd();
  try {
    return text === "" ? {} : JSON.parse(text);
  } catch (error) {
    const offset = syntaxErrorOffset(error);
    throw invalid(
      `The body is not valid JSON${offset === undefined ? "" : ` at line ${lineAt(text, offset)}`}.`,
    );
  }
}
