import { Field, FormCard } from "./form.tsx";
import { localPath } from "./origin.ts";
import type { FormState, Site, View } from "./site.ts";

export function signInView(site: Site, form: FormState): View {
  return {
    title: "Sign in",
    body: (
      <FormCard title="Sign in" action="/sign-in" submit="Sign in" form={form}>
        <input type="hidden" name="next" value={localPath(form.values.next)} />
        <Field
          name="key"
          label="Admin key"
          hint={`The value of ${site.keyVariable}.`}
          form={form}
          type="password"
          autocomplete="current-password"
          required
          autofocus
        />
      </FormCard>
    ),
  };
}
