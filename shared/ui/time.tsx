import { createContext, type FC, useContext } from "hono/jsx";
import { durationText } from "../duration-text.ts";
import { utcText } from "../utc-text.ts";
import { None, Text } from "./text.tsx";

/** The server's time at rendering. The browser's clock plays no part. */
export const Now = createContext(0);

/** "3 minutes ago" or "in 20 days", with the exact time on hover. */
export const Ago: FC<{ at: string | null | undefined; otherwise?: string }> = ({
  at,
  otherwise = "Never",
}) => {
  const agoMs = useContext(Now) - Date.parse(at ?? "");
  if (!at || Number.isNaN(agoMs)) return <None>{otherwise}</None>;
  const span = durationText(Math.abs(agoMs));
  return (
    <time datetime={at} title={`${utcText(at)} UTC`}>
      {Math.abs(agoMs) < 1000 ? "just now" : agoMs > 0 ? `${span} ago` : `in ${span}`}
    </time>
  );
};

/** How long something has lasted. */
export const Since: FC<{ at: string }> = ({ at }) => (
  <time datetime={at} title={`Since ${utcText(at)} UTC`}>
    {durationText(useContext(Now) - Date.parse(at))}
  </time>
);

/** A stored time that was tampered with shows as it is. */
export const Utc: FC<{ at: string; dateOnly?: boolean }> = ({ at, dateOnly }) =>
  /^\d{4}-\d\d-\d\dT[\d:.]{12}Z$/.test(at) ? (
    <time datetime={at}>{dateOnly ? at.slice(0, 10) : utcText(at)}</time>
  ) : (
    <Text>{at}</Text>
  );
