import type { Parsed } from "../../../shared/http/route.ts";
import { nodeSettings } from "../../../shared/outpost-env.ts";
import { createOrg, listOrgs } from "../../../shared/protocol/routes/orgs.ts";
import { registerOutpost } from "../../../shared/protocol/routes/outposts.ts";
import { Field, FormCard, Select } from "../../../shared/ui/form.tsx";
import type { FormPage } from "../../../shared/ui/pages.tsx";
import type { Visit } from "../../../shared/ui/site.ts";
import { Text } from "../../../shared/ui/text.tsx";
import { orgOptions, orgsToChooseFrom } from "../org-choice.ts";
import { outpostPath } from "../outpost-cells.tsx";
import { certificateFiles, handoverView } from "../secret-files.tsx";

export const registerForm: FormPage = {
  needs: registerOutpost,

  async view(visit, form) {
    const { orgs, chosen } = await orgsToChooseFrom(visit);
    const title = "Register an outpost";
    const body = (
      <FormCard title={title} form={form} submit="Register" cancel="/">
        <Field
          name="name"
          label="Name"
          hint="Unique in its organisation."
          placeholder="edge-1"
          form={form}
          required
          autofocus
        />
        <Field name="region" label="Region (optional)" placeholder="eu-west" form={form} />
        {orgs.length > 0 ? (
          <Select
            name="org_id"
            label="Organisation"
            options={orgOptions(orgs)}
            value={form.values.org_id ?? chosen?.id}
          />
        ) : (
          <Field
            name="org_name"
            label="Organisation"
            hint="The first one is made now. Its outposts share a policy."
            value="default"
            form={form}
            required
          />
        )}
      </FormCard>
    );
    return { title, section: "Outposts", body };
  },

  async submit(visit, { name, region, org_id, org_name }) {
    const params = { org_id: org_name === undefined ? org_id : await orgNamed(visit, org_name) };
    const outpost = await visit.call(registerOutpost, { params, body: { name, region } });
    return handoverView({
      title: "Outpost registered",
      steps: [
        <>
          Save the files of{" "}
          <strong>
            <Text>{outpost.name}</Text>
          </strong>{" "}
          in one folder on each node, at the paths shown, readable only by the node's user.
        </>,
        <>
          In that folder, run <code>outpost agent --config outpost.env</code>
        </>,
        "The outpost turns from Pending to Healthy with its first heartbeat.",
      ],
      files: [["outpost.env", envFile(outpost, visit.url.origin)], ...certificateFiles(outpost)],
      done: { href: outpostPath(outpost.id), label: "Go to the outpost" },
    });
  },
};

async function orgNamed({ call }: Visit, name: string): Promise<string> {
  const [found] = name.trim() ? (await call(listOrgs, { query: { name } })).items : [];
  return (found ?? (await call(createOrg, { body: { name } }))).id;
}

/** No value here can hold a character that would need quoting. */
function envFile(outpost: Parsed<typeof registerOutpost.reply>, portalUrl: string): string {
  return Object.entries(nodeSettings(outpost, portalUrl))
    .map(([name, value]) => (value ? `${name}=${value}\n` : ""))
    .join("");
}
