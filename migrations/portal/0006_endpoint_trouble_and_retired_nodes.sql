CREATE INDEX `nodes_overdue` ON `nodes` (`received_at`) WHERE overdue = 1;
--> statement-breakpoint
DROP TRIGGER nodes_changed;
--> statement-breakpoint
-- Only what can change a colour, an alert or the order of the list, so that an ordinary heartbeat writes nothing here.
-- 300000 is STALE_AFTER_MS, after which a cluster view lapses; 1000 is BACKLOG_WARNING_EVENTS.
CREATE TRIGGER nodes_changed AFTER UPDATE ON nodes
WHEN old.overdue <> new.overdue
  OR old.retired_by IS NOT new.retired_by
  OR old.cert_expiry IS NOT new.cert_expiry
  OR coalesce(old.status, 'healthy') <> coalesce(new.status, 'healthy')
  OR coalesce(iif(old.received_at - old.cloud_received_at <= 300000, old.cluster_status, NULL), 'healthy')
    <> coalesce(iif(new.received_at - new.cloud_received_at <= 300000, new.cluster_status, NULL), 'healthy')
  OR (old.trouble IS NOT NULL AND old.received_at - old.cloud_received_at <= 300000)
    <> (new.trouble IS NOT NULL AND new.received_at - new.cloud_received_at <= 300000)
  OR (old.backlog IS NOT new.backlog AND (
    SELECT (total(backlog) + coalesce(old.backlog, 0) > 1000) <> (total(backlog) + coalesce(new.backlog, 0) > 1000)
    FROM nodes WHERE outpost_id = new.outpost_id AND node_id <> new.node_id))
BEGIN
  UPDATE outposts SET review_at = 0, revision = revision + 1 WHERE id = new.outpost_id;
END;
