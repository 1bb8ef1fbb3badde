import type { ApiError } from "../protocol/errors.ts";
import { Empty } from "./blocks.tsx";
import type { View } from "./site.ts";
import { Text } from "./text.tsx";

const RETRY_S = 5;
const TITLES: Record<number, string> = {
  404: "Not found",
  500: "Something went wrong",
  503: "Unavailable for now",
};

export function errorView({ status, message }: ApiError, repeatable: boolean): View {
  const title = TITLES[status] ?? "The request was refused";
  const retries = repeatable && status === 503;
  return {
    title,
    status,
    refreshS: retries ? RETRY_S : undefined,
    body: (
      <Empty>
        <h1>{title}</h1>
        <p id="failure">
          <Text wrap>{message}</Text>
        </p>
        {retries && <p>This page tries again by itself.</p>}
        <a class="button" href="/">
          Go to the front page
        </a>
      </Empty>
    ),
  };
}
