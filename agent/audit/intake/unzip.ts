import { promisify } from "node:util";
import { type Gunzip, gunzip } from "node:zlib";
import { errorCode } from "../../../shared/error-message.ts";
import { tooLarge } from "../../../shared/http/body.ts";
import { ApiError, invalid } from "../../../shared/protocol/errors.ts";

const gunzipWithInfo = promisify(gunzip) as unknown as (
  bytes: Uint8Array,
  options: { maxOutputLength: number; info: true },
) => Promise<{ buffer: Buffer; engine: Gunzip }>;

/** Goes by the bytes, since no JSON begins like gzip and `curl --data-binary @file.gz` sends no header. */
export async function unzipIfNeeded(
  bytes: Uint8Array,
  encoding: string | undefined,
  maxBytes: number,
): Promise<Uint8Array> {
  const declared = encoding?.trim().toLowerCase() || "identity";
  if (!["identity", "gzip", "x-gzip"].includes(declared)) {
    throw new ApiError(415, "unsupported_encoding", "Content-Encoding must be gzip, or absent.");
  }
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) {
    if (declared === "identity") return bytes;
    throw invalid("Content-Encoding says gzip, but the body is not gzip data.");
  }
  const { buffer, engine } = await gunzipWithInfo(bytes, { maxOutputLength: maxBytes, info: true }).catch(
    (error) => {
      throw errorCode(error) === "ERR_BUFFER_TOO_LARGE"
        ? tooLarge("The request body, once unzipped,", maxBytes)
        : invalid("The gzip data is damaged or cut short.");
    },
  );
  // zlib ignores whatever follows the last member, and that could be events.
  if (bytes.subarray(engine.bytesWritten).some((byte) => byte !== 0))
    throw invalid("Other data follows the gzip data.");
  return buffer;
}
