CREATE TABLE `unposted_times` (
	`waiting` integer PRIMARY KEY NOT NULL,
	`times` text NOT NULL
);
--> statement-breakpoint
-- A first heartbeat, and one after a silence, change the status. Their times are posted at once, for the replicas of
-- an earlier release, which read only the outpost's own column.
CREATE TRIGGER nodes_first_heard AFTER INSERT ON nodes
BEGIN
  UPDATE outposts SET last_heartbeat_at = new.received_at
  WHERE id = new.outpost_id AND coalesce(last_heartbeat_at, 0) < new.received_at;
END;
--> statement-breakpoint
CREATE TRIGGER nodes_heard_again AFTER UPDATE OF overdue ON nodes WHEN old.overdue AND NOT new.overdue
BEGIN
  UPDATE outposts SET last_heartbeat_at = new.received_at
  WHERE id = new.outpost_id AND coalesce(last_heartbeat_at, 0) < new.received_at;
END;
