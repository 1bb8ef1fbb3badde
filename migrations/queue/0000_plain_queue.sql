-- IF NOT EXISTS adopts a file that another program made with this table alone.
CREATE TABLE IF NOT EXISTS `local_audit_queue` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`event_json` text NOT NULL,
	`queued_at` real NOT NULL,
	`retry_count` integer DEFAULT 0 NOT NULL
);
