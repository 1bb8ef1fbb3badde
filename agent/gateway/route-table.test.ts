import { expect, test } from "vitest";
import { endpoint, startGateway } from "../../tests/support/gateway.ts";

test("endpoints are listed ejected first, then by the length of their error streak", async () => {
  const { url } = await endpoint((response) => response.writeHead(500).end());
  const errors = { "/calm": 0, "/one": 1, "/three": 3, "/out": 1 };
  const ejecting = { outlierDetection: { consecutive5xx: 1, maxEjectionPercent: 50 } };
  const routes = Object.keys(errors).map((prefix) =>
    prefix === "/out"
      ? { prefix, endpoints: [url, `${url}/b`], options: ejecting }
      : { prefix, endpoints: [url] },
  );
  const gateway = await startGateway({ routes });
  for (const [prefix, count] of Object.entries(errors))
    for (let i = 0; i < count; i++) await gateway.send(prefix);
  await gateway.endings(5);
  expect((await gateway.status()).endpoints.map(({ route }) => route)).toEqual([
    "/out",
    "/three",
    "/one",
    "/calm",
    "/out",
  ]);
});
