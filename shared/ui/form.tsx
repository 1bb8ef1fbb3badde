import type { Child, FC, PropsWithChildren } from "hono/jsx";
import { printable } from "../printable.ts";
import { Banner } from "./blocks.tsx";
import type { FormState } from "./site.ts";
import { Text } from "./text.tsx";

interface FormCardProps {
  title: Child;
  form: FormState;
  submit: string;
  /** By default the page's own address. */
  action?: string;
  cancel?: string;
  destructive?: boolean;
}

/** A form or a confirmation is a page of its own: it needs no script, and no refresh can disturb it. */
export const FormCard: FC<PropsWithChildren<FormCardProps>> = (props) => (
  <form class="card form" method="post" action={props.action}>
    <h1>{props.title}</h1>
    {props.form.error && (
      <Banner tone="red" role="alert">
        <Text wrap>{props.form.error}</Text>
      </Banner>
    )}
    {props.children}
    <div class="actions">
      {props.cancel && (
        <a class="button" href={props.cancel}>
          Cancel
        </a>
      )}
      <button type="submit" class={props.destructive ? "danger" : "primary"}>
        {props.submit}
      </button>
    </div>
  </form>
);

interface FieldProps {
  name: string;
  label: string;
  hint?: string;
  form: FormState;
}

interface InputAttributes {
  type?: "password" | "url";
  value?: string;
  placeholder?: string;
  autocomplete?: "current-password";
  required?: boolean;
  autofocus?: boolean;
}

export const Field: FC<FieldProps & InputAttributes> = ({ name, label, hint, form, value, ...input }) => (
  <div class="field">
    <label for={name}>{label}</label>
    <input
      id={name}
      name={name}
      value={form.values[name] ?? value}
      autocomplete="off"
      dir="auto"
      aria-describedby={hint && `${name}-hint`}
      aria-invalid={form.error?.includes(`${name}: `) ? "true" : undefined}
      {...input}
    />
    {hint && <small id={`${name}-hint`}>{hint}</small>}
  </div>
);

export const Checkbox: FC<FieldProps> = ({ name, label, hint, form }) => (
  <label class="checkbox">
    <input type="checkbox" name={name} value="true" checked={form.values[name] === "true"} />
    <span>
      {label}
      <small>{hint}</small>
    </span>
  </label>
);

interface SelectProps {
  name: string;
  label: string;
  options: [value: string, text: string][];
  value: string | undefined;
  /** In a toolbar, where only a screen reader needs the label. */
  bare?: boolean;
}

export const Select: FC<SelectProps> = ({ name, label, options, value, bare }) => (
  <div class="field">
    <label for={name} class={bare ? "unseen" : undefined}>
      {label}
    </label>
    <select id={name} name={name}>
      {options.map(([option, text]) => (
        <option value={option} selected={option === value}>
          {printable(text)}
        </option>
      ))}
    </select>
  </div>
);

export const PostButton: FC<{ action: string; primary?: boolean; children: string }> = ({
  action,
  primary,
  children,
}) => (
  <form method="post" action={action}>
    <button type="submit" class={primary ? "primary" : undefined}>
      {children}
    </button>
  </form>
);
