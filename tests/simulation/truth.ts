import { MINUTE_MS, SECOND_MS } from "../../shared/clock.ts";
import { EPOCH_MS } from "./machine.ts";
import { MAX_LATENESS_MS } from "./network.ts";
import { isCut, isOutage, touches } from "./plan.ts";

// These figures are the manual's. They are not imported, so that a wrong constant in the portal is caught.
const WAIT_AFTER_OWN_OUTAGE_MS = 17 * MINUTE_MS;
/** A smaller step forward leaves no gap between sweeps, so the portal cannot tell it from time passing. */
const UNNOTICED_STEP_MS = 100 * SECOND_MS;
/** After a small step back, sweeps wait for the clock to pass the last tick that was claimed. */
const PAUSE_AFTER_STEP_MS = 6 * MINUTE_MS;
/** How long after a fault a node may still be silent or unwell: its backoff, or its breakers and next heartbeat. */
const AFTERMATH_MS = { platformOnly: 17 * MINUTE_MS, withCloud: 11 * MINUTE_MS };
const FIRST_POLLS_MS = 5 * MINUTE_MS;

const overlaps = (fromMs, toMs) => (span) => span.startMs <= toMs && fromMs <= span.endMs;

/** What really happened to one outpost, from the plan and the network's record. It never asks the portal. */
export class Truth {
  /** When a heartbeat of any of its nodes reached the portal. */
  heardMs;
  #outpost;
  #faults;
  #offsets;
  #steps;

  constructor({ plan, network, portal }, outpost) {
    this.#outpost = outpost;
    this.#faults = plan.faults;
    this.#offsets = portal.offsets;
    this.#steps = portal.offsets.slice(1).map(({ fromMs, offsetMs }, before) => ({
      atMs: fromMs,
      byMs: offsetMs - portal.offsets[before].offsetMs,
    }));
    this.heardMs = network.served
      .filter(({ from, pathname }) => outpost.nodes.includes(from) && pathname.endsWith("/heartbeat"))
      .map(({ atMs }) => atMs);
  }

  lastHeardMs(atMs) {
    return this.heardMs.findLast((heardMs) => heardMs <= atMs) ?? 0;
  }

  /** The true times at which the portal's clock showed `wallMs`. After a step back there may be several. */
  timesOf(wallMs) {
    return this.#offsets.flatMap(({ fromMs, offsetMs }, index) => {
      const atMs = wallMs - EPOCH_MS - offsetMs;
      return fromMs <= atMs && atMs <= (this.#offsets[index + 1]?.fromMs ?? Infinity) ? [atMs] : [];
    });
  }

  /** The longest that the portal may take the silence to be. It takes a large step forward for its own outage. */
  longestSilenceMs(atMs) {
    const sinceMs = this.lastHeardMs(atMs);
    const counts = (step) => step.byMs <= UNNOTICED_STEP_MS || step.atMs + WAIT_AFTER_OWN_OUTAGE_MS <= atMs;
    return this.#stepsIn(sinceMs, atMs)
      .filter((step) => step.byMs > 0 && counts(step))
      .reduce((sum, { byMs }) => sum + byMs, atMs - sinceMs);
  }

  /** The shortest: after a step back, the portal can only count from the step. */
  shortestSilenceMs(atMs) {
    const sinceMs = this.lastHeardMs(atMs);
    const stepBack = this.#stepsIn(sinceMs, atMs).findLast(({ byMs }) => byMs < 0);
    return atMs - (stepBack ? stepBack.atMs + PAUSE_AFTER_STEP_MS : sinceMs);
  }

  /** Whether the portal was running with a steady clock throughout. */
  portalSweeps(fromMs, toMs) {
    const outages = this.#faults.filter((fault) => fault.machine === "portal" && isOutage(fault));
    return (
      !outages.some(overlaps(fromMs - MINUTE_MS, toMs)) &&
      this.#stepsIn(fromMs - PAUSE_AFTER_STEP_MS, toMs).length === 0
    );
  }

  /** Whether it also had no reason to take silence for its own fault. */
  portalTrustsSilence(fromMs, toMs) {
    return this.portalSweeps(fromMs - WAIT_AFTER_OWN_OUTAGE_MS, toMs);
  }

  /** Whether a fault of the outpost or of its links can account for trouble. No step of a clock can. */
  mayBeTroubled(fromMs, toMs) {
    const aftermathMs = AFTERMATH_MS[this.#outpost.cloudChannel ? "withCloud" : "platformOnly"];
    // Until its second poll, the first node to start has not seen its peers.
    if (this.#outpost.nodes.length > 1 && fromMs < FIRST_POLLS_MS) return true;
    const isCause = (fault) =>
      !fault.stepMs && (touches(fault, this.#outpost.nodes) || fault.machine === "portal");
    return this.#faults.filter(isCause).some(overlaps(fromMs - aftermathMs - MAX_LATENESS_MS, toMs));
  }

  /** Whether one node was dead or cut off from its peers throughout, while nothing kept the others from saying so. */
  clusterIsBroken(fromMs, toMs) {
    const { nodes } = this.#outpost;
    const during = this.#faults.filter((fault) => !fault.stepMs && touches(fault, nodes));
    const [fault, ...others] = during.filter(overlaps(fromMs - MAX_LATENESS_MS, toMs));
    if (nodes.length < 2 || !fault || others.length > 0) return false;
    const breaksCluster = isOutage(fault) || (isCut(fault) && !touches(fault, ["portal"]));
    return breaksCluster && fault.startMs <= fromMs && toMs <= fault.endMs;
  }

  #stepsIn(fromMs, toMs) {
    return this.#steps.filter(({ atMs }) => fromMs <= atMs && atMs <= toMs);
  }
}
