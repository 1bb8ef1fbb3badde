import { MAX_PAGE_ITEMS } from "../../shared/protocol/limits.ts";
import {
  type DeadLetter,
  discardDeadLetter,
  listDeadLetters,
  listWebhooks,
  retryDeadLetter,
  testWebhook,
  type Webhook,
} from "../../shared/protocol/routes/alerts.ts";
import { Badge } from "../../shared/ui/badge.tsx";
import { PageHead, Section } from "../../shared/ui/blocks.tsx";
import { FormCard, PostButton } from "../../shared/ui/form.tsx";
import type { Pages } from "../../shared/ui/pages.tsx";
import type { View, Visit } from "../../shared/ui/site.ts";
import { type Column, Pager, Table, withoutActions } from "../../shared/ui/table.tsx";
import { countText, Text } from "../../shared/ui/text.tsx";
import { Ago } from "../../shared/ui/time.tsx";
import { ChangeBadge } from "./outpost/timeline.tsx";
import { outpostPath } from "./outpost-cells.tsx";

const REFRESH_S = 15;
const alertsPath = (): string => "/alerts";

export function mountAlertPages(pages: Pages): void {
  pages.show(alertsPath(), alertsView);

  pages.button("/alerts/webhooks/:id/test", alertsPath, async ({ call, params }) => {
    const { delivered, error } = await call(testWebhook, { params });
    return delivered
      ? { tone: "green", text: "The test message was delivered." }
      : { tone: "red", text: `The test message failed: ${error}` };
  });

  pages.button("/alerts/dead-letters/:id/retry", alertsPath, async ({ call, params }) => {
    await call(retryDeadLetter, { params });
    return { tone: "green", text: "The alert is queued again." };
  });

  pages.form("/alerts/dead-letters/:id/discard", {
    needs: discardDeadLetter,
    async view(_, form) {
      const title = "Discard this alert";
      const body = (
        <FormCard title={title} form={form} submit="Discard" destructive cancel={alertsPath()}>
          <p>It will never reach its target. The change that it was about stays on the outpost's timeline.</p>
        </FormCard>
      );
      return { title, section: "Alerts", body };
    },
    async submit({ call, params }) {
      await call(discardDeadLetter, { params });
      return { goTo: alertsPath(), notice: { tone: "green", text: "The alert is discarded." } };
    },
  });
}

async function alertsView({ call, may, query, url }: Visit): Promise<View> {
  const [webhooks, deadLetters] = await Promise.all([
    call(listWebhooks, { query: { limit: MAX_PAGE_ITEMS } }),
    call(listDeadLetters, { query: { offset: query.offset } }),
  ]);
  const body = (
    <>
      <PageHead title="Alerts" hint="Each change of state is sent once to every target." />
      <Section id="targets" title="Targets" hint="A target's path is often a secret, so it is left out.">
        <Table
          label="Targets"
          columns={may(testWebhook) ? TARGET_COLUMNS : withoutActions(TARGET_COLUMNS)}
          rows={webhooks.items}
          identify={({ id }) => id}
          empty={
            <>
              Nobody is alerted yet. Add a target with <code>POST /v1/admin/webhooks</code>.
            </>
          }
        />
      </Section>
      <Section id="dead-letters" title="Dead letters" hint="Alerts that kept failing and were given up.">
        <Table
          label="Dead letters"
          columns={may(retryDeadLetter) ? DEAD_LETTER_COLUMNS : withoutActions(DEAD_LETTER_COLUMNS)}
          rows={deadLetters.items}
          identify={({ id }) => id}
          empty="No alert has been given up."
        />
        <Pager page={deadLetters} url={url} label="Pages of dead letters" />
      </Section>
    </>
  );
  return { title: "Alerts", section: "Alerts", refreshS: REFRESH_S, body };
}

const TARGET_COLUMNS: Column<Webhook>[] = [
  {
    title: "Target",
    cell: ({ origin, id }) => (
      <>
        <strong>
          <Text>{origin}</Text>
        </strong>
        <small>
          <Text mono>{id}</Text>
        </small>
      </>
    ),
  },
  {
    title: "State",
    cell: ({ last_error, last_success_at }) =>
      last_error ? (
        <>
          <Badge tone="red">Failing</Badge>
          <small>
            <Text wrap>{last_error}</Text>
          </small>
        </>
      ) : (
        <Badge tone={last_success_at ? "green" : "grey"}>
          {last_success_at ? "Working" : "Not used yet"}
        </Badge>
      ),
  },
  { title: "Last delivery", size: "medium", cell: (target) => <Ago at={target.last_success_at} /> },
  {
    title: "Actions",
    size: "medium",
    action: true,
    cell: ({ id }) => <PostButton action={`/alerts/webhooks/${id}/test`}>Send a test</PostButton>,
  },
];

const DEAD_LETTER_COLUMNS: Column<DeadLetter>[] = [
  {
    title: "Alert",
    cell: ({ type, text, outpost_id }) => (
      <>
        <ChangeBadge type={type} />
        <small>
          <a href={outpostPath(outpost_id)}>
            <Text wrap>{text}</Text>
          </a>
        </small>
      </>
    ),
  },
  {
    title: "Target",
    cell: ({ origin, last_error }) => (
      <>
        <Text>{origin}</Text>
        <small>
          <Text wrap>{last_error}</Text>
        </small>
      </>
    ),
  },
  {
    title: "Given up",
    size: "medium",
    cell: ({ failed_at, attempts }) => (
      <>
        <Ago at={failed_at} />
        <small>After {countText(attempts, "attempt")}</small>
      </>
    ),
  },
  {
    title: "Actions",
    size: "medium",
    action: true,
    cell: ({ id }) => (
      <div class="actions">
        <PostButton action={`/alerts/dead-letters/${id}/retry`}>Retry</PostButton>
        <a class="button red" href={`/alerts/dead-letters/${id}/discard`}>
          Discard
        </a>
      </div>
    ),
  },
];
