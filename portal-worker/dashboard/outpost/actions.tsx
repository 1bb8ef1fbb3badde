import type { Child } from "hono/jsx";
import type { Route } from "../../../shared/http/route.ts";
import { ApiError } from "../../../shared/protocol/errors.ts";
import type { OutpostDetail } from "../../../shared/protocol/fleet.ts";
import { clearSilence, setSilence } from "../../../shared/protocol/routes/alerts.ts";
import { clearLogConflicts } from "../../../shared/protocol/routes/audit-log.ts";
import { renewCertificate } from "../../../shared/protocol/routes/credentials.ts";
import { deregisterOutpost, getOutpost, retireNode } from "../../../shared/protocol/routes/outposts.ts";
import { Checkbox, Field, FormCard } from "../../../shared/ui/form.tsx";
import type { Pages } from "../../../shared/ui/pages.tsx";
import type { Fields, FormState, View, Visit } from "../../../shared/ui/site.ts";
import { countText, Text } from "../../../shared/ui/text.tsx";
import { outpostPath } from "../outpost-cells.tsx";
import { certificateFiles, handoverView } from "../secret-files.tsx";

interface Action {
  needs: Route;
  /** Comes before the outpost's name in the title. */
  heading: string;
  button: string;
  destructive?: boolean;
  fields(outpost: OutpostDetail, form: FormState, query: Fields): Child;
  /** Answers with what to say on the outpost's page, or with a page of secrets. */
  run(visit: Visit, values: Fields): Promise<string | View>;
}

const ACTIONS: Record<string, Action> = {
  silence: {
    needs: setSilence,
    heading: "Silence",
    button: "Silence alerts",
    fields: (_, form) => (
      <>
        <p>No alert is sent about it for this long. The dashboard goes on showing its real state.</p>
        <Field
          name="duration"
          label="Duration"
          hint="Such as 30m, 2h or 3d."
          value="1h"
          form={form}
          required
        />
        <Field name="reason" label="Reason (optional)" placeholder="Kernel upgrade" form={form} />
      </>
    ),
    async run({ call, params }, { duration, reason }) {
      await call(setSilence, { params, body: { duration, reason: reason || undefined } });
      return "The maintenance window is set.";
    },
  },

  renew: {
    needs: renewCertificate,
    heading: "Renew the certificate of",
    button: "Issue certificate",
    fields: (_, form) => (
      <>
        <p>
          The portal makes a new key and certificate and shows them once. Earlier ones stay valid, so nodes
          can change over one by one.
        </p>
        <Checkbox
          name="revoke_previous"
          label="Revoke all earlier certificates now"
          hint="For a key that has leaked. A node without a token is locked out until it has the new files."
          form={form}
        />
      </>
    ),
    async run({ call, params }, { revoke_previous }) {
      const issued = await call(renewCertificate, {
        params,
        body: { revoke_previous: revoke_previous === "true" },
      });
      return handoverView({
        title: "Certificate issued",
        steps: [
          "Replace the key and the certificate on each node. A running node picks them up without a restart.",
          <>
            Add the authority to <code>certs/ca.pem</code> if it is not there, and keep the others in that
            file.
          </>,
          `The certificate is valid until ${issued.cert_expiry.slice(0, 10)}.${revoke_previous === "true" ? " All earlier ones are revoked." : ""}`,
        ],
        files: certificateFiles(issued),
        done: { href: outpostPath(params.outpost_id), label: "Back to the outpost" },
      });
    },
  },

  deregister: {
    needs: deregisterOutpost,
    heading: "Deregister",
    button: "Deregister",
    destructive: true,
    fields: ({ audit_queue_depth: backlog }, form) => (
      <>
        <p>
          Its tokens and certificates stop working at once, and this cannot be undone. Its history and audit
          log stay.
        </p>
        {backlog > 0 && (
          <Checkbox
            name="force"
            label={`Deregister with ${countText(backlog, "audit event")} undelivered`}
            hint={'They stay on the nodes, from where "outpost queue drain" can still send them.'}
            form={form}
          />
        )}
      </>
    ),
    async run({ call, params }, { force }) {
      await call(deregisterOutpost, { params, query: { force } }).catch((error: unknown) => {
        if (!(error instanceof ApiError) || error.code !== "audit_backlog") throw error;
        throw new ApiError(
          409,
          error.code,
          "Its nodes still hold audit events. Let them drain, or tick the box.",
        );
      });
      return "The outpost is deregistered.";
    },
  },

  retire: {
    needs: retireNode,
    heading: "Retire a node of",
    button: "Retire node",
    destructive: true,
    fields: (_outpost, _form, { node_id = "" }) => (
      <p>
        <strong>
          <Text wrap>{node_id}</Text>
        </strong>{" "}
        stops counting against its outpost. Do this for a node that was scaled away. If it sends another
        heartbeat, it counts again. If its peers list it in <code>OUTPOST_PEERS</code>, remove it there too,
        or they go on reporting it as unreachable.
      </p>
    ),
    async run({ call, params, query }) {
      await call(retireNode, { params: { ...params, node_id: query.node_id } });
      return "The node is retired.";
    },
  },

  "clear-conflicts": {
    needs: clearLogConflicts,
    heading: "Clear the log conflicts of",
    button: "Clear conflicts",
    destructive: true,
    fields: () => (
      <p>This marks them as dealt with. It does not repair the log, and the timeline keeps the evidence.</p>
    ),
    async run({ call, params }) {
      return `Cleared ${countText((await call(clearLogConflicts, { params })).cleared, "conflict")}.`;
    },
  },
};

export function mountOutpostActions(pages: Pages): void {
  for (const [name, { needs, heading, button, destructive, fields, run }] of Object.entries(ACTIONS)) {
    pages.form(`/outposts/:outpost_id/${name}`, {
      needs,
      async view({ call, params, query }, form) {
        const outpost = await call(getOutpost, { params });
        const title = (
          <>
            {heading} <Text wrap>{outpost.name}</Text>
          </>
        );
        const body = (
          <FormCard
            title={title}
            form={form}
            submit={button}
            destructive={destructive}
            cancel={outpostPath(outpost.id)}
          >
            {fields(outpost, form, query)}
          </FormCard>
        );
        return { title: `${heading} ${outpost.name}`, section: "Outposts", body };
      },
      async submit(visit, values) {
        const { id, org_id } = await visit.call(getOutpost, { params: visit.params });
        const result = await run({ ...visit, params: { outpost_id: id, org_id } }, values);
        return typeof result === "string"
          ? { goTo: outpostPath(id), notice: { tone: "green", text: result } }
          : result;
      },
    });
  }

  pages.button(
    "/outposts/:outpost_id/unsilence",
    (params) => outpostPath(params.outpost_id),
    async ({ call, params }) => {
      await call(clearSilence, { params });
      return { tone: "green", text: "Alerts are on again." };
    },
  );
}
