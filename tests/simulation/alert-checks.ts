import { MINUTE_MS, SECOND_MS } from "../../shared/clock.ts";
import { SWEEP_INTERVAL_MS } from "./portal-program.ts";
import { timeText } from "./trace.ts";
import { Truth } from "./truth.ts";

const SILENCE_MS = { "outpost.stale": 5 * MINUTE_MS, "outpost.offline": 30 * MINUTE_MS };
/** How long the portal has to notice a change. */
const NOTICE_MS = SWEEP_INTERVAL_MS + 5 * SECOND_MS;
const SETTLE_MS = 2 * MINUTE_MS;
/** Two failed polls, a heartbeat, the settle time and the sweeps on either side of it. */
const CLUSTER_NOTICE_MS = 12 * MINUTE_MS;
const LOOK_INTERVAL_MS = 20 * SECOND_MS;

const isRecovery = (alert) => alert.type.endsWith(".recovered");
const troubleAt = (alerts, atMs) => {
  const last = alerts.findLast((alert) => alert.atMs <= atMs);
  return last && !isRecovery(last) ? last.type : undefined;
};

/** Holds what the webhook received against what really happened. */
export function checkAlerts(world) {
  for (const outpost of world.outposts) {
    const truth = new Truth(world, outpost);
    const fail = (atMs, text) =>
      world.trace.fail("alerts", `outpost ${outpost.name} at ${timeText(atMs)}: ${text}`);
    const alerts = dated(
      world.webhook.alerts.filter((alert) => alert.outpost === outpost.name),
      truth,
    );
    const [presence, cluster] = ["outpost.", "cluster."].map((topic) =>
      alerts.filter(({ type }) => type.startsWith(topic)),
    );
    for (const alert of alerts) {
      if (!presence.includes(alert) && !cluster.includes(alert)) fail(alert.atMs, `false ${alert.type}`);
    }
    checkPairs(presence, fail);
    checkPairs(cluster, fail);
    checkNoneIsFalse(presence, cluster, truth, fail);
    for (let atMs = 0; atMs < world.scheduler.nowMs; atMs += LOOK_INTERVAL_MS) {
      const missing = missingAt(atMs, troubleAt(presence, atMs), troubleAt(cluster, atMs), truth);
      if (!missing) continue;
      fail(atMs, missing);
      break;
    }
  }
}

/** Each alert with the true time at which it was raised: a retry can deliver it much later. */
function dated(alerts, truth) {
  let nextMs = Infinity;
  return alerts
    .toReversed()
    .map((alert) => {
      const latestMs = Math.min(nextMs, alert.receivedMs);
      nextMs = truth.timesOf(alert.wallMs).findLast((atMs) => atMs <= latestMs) ?? latestMs;
      return { ...alert, atMs: nextMs };
    })
    .reverse();
}

function checkPairs(alerts, fail) {
  for (const [index, alert] of alerts.entries()) {
    const before = alerts[index - 1];
    if (alert.type === before?.type) fail(alert.atMs, `${alert.type} came twice`);
    if (isRecovery(alert) && !before) fail(alert.atMs, `${alert.type} follows no trouble`);
  }
  const last = alerts.at(-1);
  if (last && !isRecovery(last)) fail(last.atMs, `${last.type} was never followed by a recovery`);
}

function checkNoneIsFalse(presence, cluster, truth, fail) {
  for (const [index, alert] of presence.entries()) {
    const { type, atMs } = alert;
    const before = presence[index - 1];
    const heardMs = truth.lastHeardMs(atMs);
    // One silence goes from stale to offline, and no other way.
    const isNews = !before || isRecovery(before) || heardMs >= before.atMs || type === "outpost.offline";
    const isTrue =
      isRecovery(alert) ||
      (truth.longestSilenceMs(atMs) >= SILENCE_MS[type] && truth.mayBeTroubled(atMs, atMs));
    if (!isNews || !isTrue) fail(atMs, `false ${type}; last heard at ${timeText(heardMs)}`);
  }
  for (const alert of cluster) {
    const { type, atMs } = alert;
    const isFalse = isRecovery(alert)
      ? truth.clusterIsBroken(atMs - CLUSTER_NOTICE_MS, atMs)
      : !truth.mayBeTroubled(atMs - SETTLE_MS - NOTICE_MS, atMs);
    if (isFalse) fail(atMs, `false ${type}`);
  }
}

/** The alert that the webhook should have had by `atMs`, and has not. */
function missingAt(atMs, presenceTrouble, clusterTrouble, truth) {
  const sinceMs = atMs - NOTICE_MS;
  if (truth.portalTrustsSilence(sinceMs, atMs)) {
    const silenceMs = truth.shortestSilenceMs(atMs) - NOTICE_MS;
    if (silenceMs > SILENCE_MS["outpost.offline"] && presenceTrouble !== "outpost.offline")
      return "no outpost.offline";
    if (silenceMs > SILENCE_MS["outpost.stale"] && !presenceTrouble) return "no outpost.stale";
  }
  const isBack = atMs - truth.lastHeardMs(sinceMs) < SILENCE_MS["outpost.stale"];
  if (presenceTrouble && isBack && truth.portalSweeps(truth.lastHeardMs(sinceMs), atMs))
    return "no outpost.recovered";

  const brokenSinceMs = atMs - CLUSTER_NOTICE_MS;
  if (!truth.portalSweeps(brokenSinceMs, atMs)) return undefined;
  if (!clusterTrouble && truth.clusterIsBroken(brokenSinceMs, atMs)) return "no cluster.degraded";
  return clusterTrouble && !truth.mayBeTroubled(brokenSinceMs, atMs) ? "no cluster.recovered" : undefined;
}
