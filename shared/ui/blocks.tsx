import type { Child, FC, PropsWithChildren } from "hono/jsx";
import type { Tone } from "./badge.tsx";

interface Titled {
  title: Child;
  hint?: Child;
  actions?: Child;
}

export const PageHead: FC<Titled & { badges?: Child }> = ({ title, badges, hint, actions }) => (
  <div class="head page-head" id="head">
    <div>
      <div class="title">
        <h1>{title}</h1>
        {badges}
      </div>
      {hint && <p class="muted">{hint}</p>}
    </div>
    {actions && <div class="actions">{actions}</div>}
  </div>
);

/** The id lets a refresh tell sections apart when one comes or goes. */
export const Section: FC<PropsWithChildren<Titled & { id: string }>> = ({
  id,
  title,
  hint,
  actions,
  children,
}) => (
  <section id={id} aria-labelledby={`${id}-title`}>
    <div class="head">
      <div>
        <h2 id={`${id}-title`}>{title}</h2>
        {hint && <p class="muted">{hint}</p>}
      </div>
      {actions && <div class="actions">{actions}</div>}
    </div>
    {children}
  </section>
);

export const Banner: FC<PropsWithChildren<{ tone: Tone; role?: "status" | "alert" }>> = ({
  tone,
  role,
  children,
}) => (
  <div class={`banner mark ${tone}`} role={role}>
    <div>{children}</div>
  </div>
);

export const Empty: FC<PropsWithChildren> = ({ children }) => <div class="empty">{children}</div>;

export const Facts: FC<{ of: Record<string, Child> }> = ({ of }) => (
  <dl class="facts">
    {Object.entries(of).map(([name, value]) => (
      <div>
        <dt>{name}</dt>
        <dd>{value}</dd>
      </div>
    ))}
  </dl>
);
