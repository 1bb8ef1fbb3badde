-- Outposts that are already there start grey and due for review, which gives them their colour.
UPDATE outposts SET rank = 5 WHERE deregistered_at IS NOT NULL;
--> statement-breakpoint
INSERT INTO rank_counts (scope, rank, count)
  SELECT '', rank, count(*) FROM outposts GROUP BY rank
  UNION ALL SELECT org_id, rank, count(*) FROM outposts GROUP BY org_id, rank;
--> statement-breakpoint
-- The last heartbeat tells when the portal last ran, so that a long upgrade counts as its own outage.
INSERT INTO sweeps (id, last_at, grace_until)
  SELECT 1, last_at, 0 FROM (SELECT max(last_heartbeat_at) AS last_at FROM outposts) WHERE last_at IS NOT NULL;
--> statement-breakpoint
CREATE TRIGGER outposts_counted AFTER INSERT ON outposts BEGIN
  INSERT INTO rank_counts (scope, rank, count) VALUES ('', new.rank, 1), (new.org_id, new.rank, 1)
    ON CONFLICT (scope, rank) DO UPDATE SET count = count + 1;
END;
--> statement-breakpoint
CREATE TRIGGER outposts_recounted AFTER UPDATE OF rank, org_id ON outposts
WHEN old.rank <> new.rank OR old.org_id <> new.org_id BEGIN
  UPDATE rank_counts SET count = count - 1 WHERE scope IN ('', old.org_id) AND rank = old.rank;
  INSERT INTO rank_counts (scope, rank, count) VALUES ('', new.rank, 1), (new.org_id, new.rank, 1)
    ON CONFLICT (scope, rank) DO UPDATE SET count = count + 1;
END;
--> statement-breakpoint
CREATE TRIGGER outposts_uncounted AFTER DELETE ON outposts BEGIN
  UPDATE rank_counts SET count = count - 1 WHERE scope IN ('', old.org_id) AND rank = old.rank;
END;
--> statement-breakpoint
CREATE TRIGGER outposts_changed AFTER UPDATE OF deregistered_at, silence_starts_at, silence_ends_at ON outposts BEGIN
  UPDATE outposts SET review_at = 0, revision = revision + 1, rank = iif(new.deregistered_at IS NULL, rank, 5)
    WHERE id = new.id;
END;
--> statement-breakpoint
CREATE TRIGGER nodes_joined AFTER INSERT ON nodes BEGIN
  UPDATE outposts SET review_at = 0, revision = revision + 1, restarted_at = new.received_at WHERE id = new.outpost_id;
END;
--> statement-breakpoint
CREATE TRIGGER nodes_restarted AFTER UPDATE OF instance_id, retired_by ON nodes
WHEN old.instance_id <> new.instance_id OR (old.retired_by IS 'goodbye') <> (new.retired_by IS 'goodbye') BEGIN
  UPDATE outposts SET restarted_at = new.received_at WHERE id = new.outpost_id;
END;
--> statement-breakpoint
-- Only what can change a colour or an alert, so that an ordinary heartbeat writes nothing here.
-- 300000 is STALE_AFTER_MS, after which a cluster view lapses; 1000 is BACKLOG_WARNING_EVENTS.
CREATE TRIGGER nodes_changed AFTER UPDATE ON nodes
WHEN old.overdue <> new.overdue
  OR old.retired_by IS NOT new.retired_by
  OR old.cert_expiry IS NOT new.cert_expiry
  OR coalesce(old.status, 'healthy') <> coalesce(new.status, 'healthy')
  OR coalesce(iif(old.received_at - old.cloud_received_at <= 300000, old.cluster_status, NULL), 'healthy')
    <> coalesce(iif(new.received_at - new.cloud_received_at <= 300000, new.cluster_status, NULL), 'healthy')
  OR (old.backlog IS NOT new.backlog AND (
    SELECT (total(backlog) + coalesce(old.backlog, 0) > 1000) <> (total(backlog) + coalesce(new.backlog, 0) > 1000)
    FROM nodes WHERE outpost_id = new.outpost_id AND node_id <> new.node_id))
BEGIN
  UPDATE outposts SET review_at = 0, revision = revision + 1 WHERE id = new.outpost_id;
END;
--> statement-breakpoint
CREATE TRIGGER audit_conflicts_found AFTER INSERT ON audit_conflicts BEGIN
  UPDATE outposts SET review_at = 0, revision = revision + 1 WHERE id = new.outpost_id;
END;
--> statement-breakpoint
CREATE TRIGGER audit_conflicts_cleared AFTER UPDATE OF cleared_at ON audit_conflicts BEGIN
  UPDATE outposts SET review_at = 0, revision = revision + 1 WHERE id = new.outpost_id;
END;
